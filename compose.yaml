services:
  otocdash:
    build: .
    ports:
      - "8050:8050"
    environment:
      OTOCDASH_TOKEN: ${OTOCDASH_TOKEN:-}
      OTOCDASH_PREFIX: ${OTOCDASH_PREFIX:-}
      OTOCDASH_SCHEDULER: ${OTOCDASH_SCHEDULER:-}
    volumes:
      - cache:/cache
    restart: unless-stopped
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    logging:
      driver: json-file
      options: { max-size: 10m, max-file: "3" }

volumes:
  cache:
