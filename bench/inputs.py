"""Price trees and imports at full size."""

from harness import BINARY, EXAMPLES, figure, instance, new_folder, run, solve


def prices_and_blocks() -> None:
    folder = new_folder()
    process = ["--kappa", "0.2", "--sigma", "0.22", "--median", "330", "--periods", ",".join("1" * 13)]
    tree = run(BINARY, "prices", "tree", *process, "--branching", "5,5,5,3,2,2", "--out", folder / "tree.csv")
    figure("a tree of 1,500 scenarios, s", tree.seconds, most=1)

    if (kd := instance("kd")) is not None:
        figure("importing kd, s", run(BINARY, "import", kd / "kd.blocks", "--out", folder / "kd").seconds, most=5)
        figure("  its gap after 10 s, %", 100 * solve(folder / "kd", "--time-limit", 10).result["gap"])

    (folder / "blocks.csv").write_text(run(EXAMPLES / "synthetic_blocks").output)
    imported = run(BINARY, "import", folder / "blocks.csv", "--out", folder / "large")
    figure("importing two million synthetic blocks, s", imported.seconds, most=60)
    figure("  memory, GB", imported.gigabytes, most=4)
