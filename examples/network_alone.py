"""The network alone, with no robot: python examples/network_alone.py"""

import numpy as np

import rwta_cpg as cpg


def main() -> None:
    for bias in (-1.0, 2.0):
        run = cpg.simulate(cpg.preset("ring", bias=bias), duration_ms=300)
        order = " ".join(map(str, run.event_neurons[:7]))
        print(f"bias {bias:+g}: {order} ..., every {np.diff(run.event_times_ms)[-1]:.2f} ms")


if __name__ == "__main__":
    main()
