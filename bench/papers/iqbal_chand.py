"""Tables 1 and 2 and the timing experiment of Iqbal and Chand, with 400 trials for their 100."""

import pandas as pd

import volcast as vc
from harness import arch_samples, race

ERRORS = {"normal": [0.1, 0.4, 0.2], "t": [0.1, 0.4, 0.2, 3.0]}
COLUMNS = ["coverage", "coverage_sd", "length", "length_sd", "below", "above", "rmse"]

# At steps 1, 10 and 20, in the order of COLUMNS.
PUBLISHED = {
    ("return", "normal", "qmle"): [
        (0.9869, 0.0071, 3.0967, 0.4891, 0.0057, 0.0074, 0.0107),
        (0.9828, 0.0096, 3.0816, 0.4992, 0.0098, 0.0075, 0.0155),
        (0.9919, 0.0051, 3.0938, 0.4647, 0.0028, 0.0054, 0.0059),
    ],
    ("return", "normal", "linear"): [
        (0.9852, 0.0074, 2.9622, 0.4284, 0.0063, 0.0086, 0.0123),
        (0.9816, 0.0080, 2.9936, 0.4833, 0.0102, 0.0082, 0.0156),
        (0.9914, 0.0047, 3.0161, 0.4280, 0.0028, 0.0058, 0.0060),
    ],
    ("return", "t", "qmle"): [
        (0.9907, 0.0066, 3.3364, 0.9949, 0.0057, 0.0036, 0.0078),
        (0.9909, 0.0053, 3.3347, 0.8500, 0.0039, 0.0052, 0.0067),
        (0.9861, 0.0074, 3.3538, 0.9669, 0.0060, 0.0079, 0.0116),
    ],
    ("return", "t", "linear"): [
        (0.9889, 0.0057, 2.9192, 0.5496, 0.0066, 0.0046, 0.0084),
        (0.9874, 0.0067, 2.9554, 0.6913, 0.0064, 0.0062, 0.0071),
        (0.9836, 0.0065, 3.0282, 0.6815, 0.0077, 0.0087, 0.0121),
    ],
    ("variance", "normal", "qmle"): [
        (0.9857, 0.0211, 2.0875, 1.2881, 0.0048, 0.0094, 0.0290),
        (0.9846, 0.0276, 2.0545, 1.0999, 0.0065, 0.0089, 0.0294),
        (0.9891, 0.0268, 2.2128, 1.1523, 0.0074, 0.0035, 0.0273),
    ],
    ("variance", "normal", "linear"): [
        (0.9730, 0.0448, 1.6939, 0.8186, 0.0145, 0.0124, 0.0497),
        (0.9735, 0.0433, 1.8277, 1.2007, 0.0157, 0.0109, 0.0482),
        (0.9777, 0.0441, 1.8338, 1.1777, 0.0166, 0.0057, 0.0472),
    ],
    ("variance", "t", "qmle"): [
        (0.9887, 0.0150, 3.4645, 4.2050, 0.0000, 0.0113, 0.0162),
        (0.9947, 0.0108, 3.5826, 4.1048, 0.0000, 0.0053, 0.0108),
        (0.9894, 0.0127, 3.5116, 4.1143, 0.0000, 0.0106, 0.0138),
    ],
    ("variance", "t", "linear"): [
        (0.9748, 0.0373, 1.3863, 0.8745, 0.0051, 0.0201, 0.0422),
        (0.9835, 0.0300, 1.4372, 1.1011, 0.0037, 0.0128, 0.0320),
        (0.9743, 0.0410, 1.4704, 1.4169, 0.0055, 0.0201, 0.0457),
    ],
}


def print_tables() -> None:
    studies = {
        (dist, str(model.estimator)): vc.coverage_study(
            vc.ARCH(2, mean="zero", dist="t" if dist == "t" else "normal"),
            params,
            model,
            level=0.99,
            replicate_futures=1,
            trials=400,
            seed=1,
        ).table
        for dist, params in ERRORS.items()
        for model in (vc.ARCH(2, mean="zero"), vc.ARCH(2, mean="zero", estimator="linear"))
    }
    extra = ["longest", "empirical_length", "unconditional_length"]
    for (quantity, dist, estimator), rows in PUBLISHED.items():
        ours = studies[dist, estimator].xs(quantity).droplevel("level")[COLUMNS + extra]
        published = pd.DataFrame(rows, index=ours.index, columns=COLUMNS)
        both = pd.concat({"volcast": ours, "published": published}).swaplevel().sort_index()
        print(
            f"\nTable {1 + (quantity == 'variance')}: 99% {quantity} intervals, {dist}, {estimator}"
        )
        print(both.to_string(float_format="{:.4f}".format, na_rep=""))


def print_timing() -> None:
    samples = arch_samples()
    linear, qmle = race(
        lambda: vc.ARCH(3, mean="zero", estimator="linear").fit_many(samples, threads=1),
        lambda: vc.ARCH(3, mean="zero").fit_many(samples, threads=1),
        rounds=3,
    )
    print("\n10,000 ARCH(3) fits at T = 1,000: seconds for linear, for QMLE, and their ratio")
    for who, a, b in (("published", 215.55, 902.43), ("volcast", linear.seconds, qmle.seconds)):
        print(f"{who:<10} {a:8.2f} {b:8.2f} {b / a:6.1f}")


if __name__ == "__main__":
    print_tables()
    print_timing()
