"""Random draws by place and time, from which a chain of any length is built piece by piece."""
