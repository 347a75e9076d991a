"""The Debian package and `cargo install`. It must run in a mount namespace of its own."""

import os
import re
import shlex
import signal
from pathlib import Path
from tempfile import TemporaryDirectory

import tutorial
from support import CHECKOUT, PATIENCE, Host, Lab, eventually, expect, main, run, wait_for

UNIT = Path("/lib/systemd/system/pcepd.service")
CONFIG = Path("/etc/pcepd/pcepd.cfg")
#: On the scale of `systemd-analyze security`, where a service with no sandbox has 96.
MOST_EXPOSURE = 20
BUILD_SECONDS = 3600


def expect_a_lab(host: Host, program: str | Path) -> None:
    """`pcepd lab` runs outside the checkout, with nothing from our environment."""
    fresh = ("env", "-i", "-C", "/", "PATH=/usr/bin", f"XDG_RUNTIME_DIR={host.folder}", program)
    process = host.start("lab", *fresh, "lab")
    wait_for(lambda: "6 of 6 LSPs are up" in (host.folder / "lab.log").read_text(), True, "a lab")
    expect("sr-controlled" in host.run(*fresh, "show", "router mpls sr-te-lsp"), True, "its LSP")
    process.send_signal(signal.SIGINT)
    expect(process.wait(PATIENCE), 0, "the exit status after Ctrl-C")


def install_package(lab: Lab) -> None:
    """For as long as the lab lasts, and in this mount namespace alone."""
    namespaces = {Path(f"/proc/{pid}/ns/mnt").readlink() for pid in (os.getpid(), os.getppid())}
    expect(len(namespaces), 2, "the mount namespaces of this process and its parent")
    layers = Path(lab.enter_context(TemporaryDirectory(dir="/tmp")))
    run("mount", "-t", "tmpfs", "tmpfs", layers)
    lab.callback(run, "umount", "--lazy", layers)
    package = run(CHECKOUT / "packaging/build-deb", lab.binary, layers, seconds=600).strip()
    for name in "etc", "usr", "var":
        upper, work = layers / name, layers / f"{name}-work"
        upper.mkdir()
        work.mkdir()
        options = f"lowerdir=/{name},upperdir={upper},workdir={work}"
        run("mount", "-t", "overlay", "-o", options, "overlay", f"/{name}")
        lab.callback(run, "umount", "--lazy", f"/{name}")
    # The package's scripts must not find a systemd, if this machine has one.
    run("mount", "-t", "tmpfs", "-o", "mode=755", "tmpfs", "/run")
    lab.callback(run, "umount", "--lazy", "/run")
    lab.folder.mkdir()
    # Small images tell dpkg to leave documentation out.
    run("dpkg", "--path-include=/*", "--install", package, seconds=600)


def the_package_installs_runs_and_goes(lab: Lab) -> None:
    install_package(lab)
    expect_a_lab(Host(lab, "package"), "pcepd")
    expect("--topology" in run("man", "pcepd", "lab"), True, "whether the manual has a flag")
    complete = "COMP_WORDS=(pcepd de) COMP_CWORD=1; _pcepd pcepd de pcepd; echo ${COMPREPLY[@]}"
    script = "source /usr/share/bash-completion/completions/pcepd"
    expect(run("bash", "-c", f"{script}; {complete}"), "decode\n", "the completion of `de`")

    CONFIG.write_text("# Mine.\n")
    run("dpkg", "--remove", "pcepd", seconds=600)
    expect((Path("/usr/bin/pcepd").exists(), UNIT.exists()), (False, False), "what is left")
    expect(CONFIG.read_text(), "# Mine.\n", "the configuration after removal")
    run("dpkg", "--purge", "pcepd", seconds=600)
    expect(CONFIG.parent.exists(), False, "whether a purge leaves the configuration")


def the_unit_is_sound_and_its_commands_work(lab: Lab) -> None:
    """No systemd runs here, so the check stands in for it, without the sandbox."""
    install_package(lab)
    run("systemd-analyze", "security", "--offline=true", f"--threshold={MOST_EXPOSURE}", UNIT)
    drop_in = "/etc/systemd/system/pcepd.service.d"
    run("install", "-Dm644", "-t", drop_in, "/usr/share/doc/pcepd/linux-dataplane.conf")
    expect(run("sh", "-c", f"systemd-analyze verify {UNIT} 2>&1"), "", "systemd's complaints")

    def commands(setting: str) -> list[str]:
        return re.findall(f"^{setting}=(.*)$", UNIT.read_text(), re.MULTILINE)

    host = Host(lab, "unit")
    run("install", "-d", "-o", "pcepd", "/run/pcepd", "/var/lib/pcepd")
    user = shlex.split("setpriv --reuid pcepd --regid pcepd --clear-groups --no-new-privs")
    start = f". /etc/default/pcepd; exec {commands('ExecStart')[0]}"
    service = host.start("pcepd", *user, "sh", "-c", start)

    def cli(line: str) -> str:
        return run("env", f"XDG_RUNTIME_DIR={host.folder}", "pcepd", "cli", line)

    eventually(lambda: cli("pwc"))
    CONFIG.write_text(Path("/usr/share/doc/pcepd/examples/pce.cfg").read_text())
    for command in commands("ExecReload"):
        run("env", f"MAINPID={service.pid}", *user, "sh", "-c", command)
    wait_for(lambda: "127.0.0.2:4189" in host.run("ss", "-tln"), True, "a PCE after the reload")
    cli("/configure router pcep pce report-timeout 77")
    cli("admin save")
    expect("report-timeout 77" in CONFIG.read_text(), True, "whether `admin save` wrote the file")
    service.terminate()
    expect(service.wait(PATIENCE), 0, "the exit status after SIGTERM")


def cargo_install(lab: Lab, target: str | Path, *source: str | Path) -> None:
    host = Host(lab, "cargo")
    flags = os.environ.get("CARGO_INSTALL_FLAGS", "").split()
    # /run may not allow programs.
    root = Path(lab.enter_context(TemporaryDirectory()))
    command = ("cargo", "install", "--locked", "--root", root, "--target-dir", target, *flags)
    run(*command, *source, seconds=BUILD_SECONDS)
    expect([program.name for program in (root / "bin").iterdir()], ["pcepd"], "the programs")
    expect_a_lab(host, root / "bin/pcepd")


def cargo_installs_from_the_path(lab: Lab) -> None:
    cargo_install(lab, os.environ.get("CARGO_TARGET_DIR", CHECKOUT / "target"), "--path", CHECKOUT)


def cargo_installs_from_a_git_url(lab: Lab) -> None:
    commit = run("git", "-C", CHECKOUT, "rev-parse", "HEAD").strip()
    # In a folder with an earlier build, cargo takes the crates of any commit for up to date.
    target = lab.enter_context(TemporaryDirectory())
    cargo_install(lab, target, "--git", CHECKOUT.as_uri(), "--rev", commit, "pcepd")


if __name__ == "__main__":
    main(
        [
            tutorial.the_tutorial_does_what_it_says,
            the_package_installs_runs_and_goes,
            the_unit_is_sound_and_its_commands_work,
            cargo_installs_from_the_path,
            cargo_installs_from_a_git_url,
        ]
    )
