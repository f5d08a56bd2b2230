"""Light cones in a state, and entanglement, on one core at n = 100 and 200 steps."""

import otocdash as od
from benchmarks.timing import best_times, cores, report

SAMPLED_SITES = range(5, 100, 10)


def main() -> None:
    drive, warm, neel = od.FluctuatingField(nu=0.75, delta=1).realize(50), od.Thermal(1), "01" * 50
    frozen = od.FluctuatingField(nu=2, delta=0).realize(50)
    with cores(1):
        cold, hot = best_times(lambda: od.light_cone(frozen, "X50", state=warm), lambda: od.light_cone(frozen, "X50"))
        plain, thermal, product, entropy, of_operator = best_times(
            lambda: od.light_cone(drive, "X50"),
            lambda: od.light_cone(drive, "X50", state=warm),
            lambda: od.light_cone(drive, "X50", state=neel),
            lambda: od.entanglement(drive, neel),
            lambda: od.operator_entanglement(drive, "X50"),
            rounds=3,
        )
        od.four_point(drive, "X1", "X50", warm)
        (sampled,) = best_times(lambda: [od.four_point(drive, f"X{s}", "X50", warm) for s in SAMPLED_SITES], rounds=1)
    baseline = sampled * drive.n / len(SAMPLED_SITES)
    report("a thermal cone", f"{thermal:.2f} s: {thermal / plain:.1f}× β = 0", "≤ 15×", thermal <= 15 * plain)
    report("  one Pfaffian for each site, scaled from 10", f"{baseline:,.0f} s: {baseline / thermal:,.0f}× slower")
    report("  at ν = 2 and Δ = 0", f"{cold:.2f} s: {cold / hot:.1f}× β = 0", "≤ 15×", cold <= 15 * hot)
    report("a cone in the Néel state", f"{product:.2f} s: {product / plain:.1f}× β = 0")
    report("the Néel state's entanglement", f"{entropy:.2f} s: {entropy / plain:.0f}× a cone", "≈ 1 s", entropy < 1.25)
    report("the entanglement of X50", f"{of_operator:.2f} s", "≈ 1 s", of_operator < 1.25)


if __name__ == "__main__":
    main()
