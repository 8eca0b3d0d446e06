"""Builds a clone with clang, installs it both ways, and uses it with the clone deleted."""
import os
import shutil
import subprocess

import pytest

from harness import ROOT

# The variables of the make that runs these tests must not reach the one under test.
ENVIRONMENT = {"PATH": os.environ["PATH"], "LANG": "C.UTF-8"}
BUILD = ["CC=clang", "CFLAGS=-O0 -frecord-command-line", "LDFLAGS=-Wl,--build-id=0xF1E1D707",
         "WERROR=1"]


def run(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True,
                          check=False, **{"env": ENVIRONMENT, **options})
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    clone = folder / "clone"
    run("git", "-c", "safe.directory=*", "clone", "--quiet", f"file://{ROOT}", clone)
    run("make", "-C", clone, *BUILD, "install", f"PREFIX={folder}/prefix")
    run("make", "-C", clone, *BUILD, "install", f"DESTDIR={folder}/staged", "PREFIX=/opt/x")
    (folder / "staged.txt").write_text(run("find", folder / "staged", "-type", "f"))
    run("make", "-C", clone, "uninstall", f"DESTDIR={folder}/staged", "PREFIX=/opt/x")
    run("make", "-C", clone, *BUILD, "deb")
    package, = (clone / "build").glob("fieldtop_*.deb")
    shutil.move(package, folder / "fieldtop.deb")
    run("dpkg-deb", "--extract", folder / "fieldtop.deb", folder / "package")
    shutil.rmtree(clone)
    (folder / "prefix").rename(folder / "moved")
    return folder


@pytest.mark.parametrize("prefix", ["moved", "package/usr"])
def test_it_does_its_job_without_the_checkout(installed, prefix, fieldtop):
    root = installed / prefix
    options = {"cwd": fieldtop.folder, "env": fieldtop.env}
    device = ["-l", "sim:hbm-t12@110", "-a", "110"]
    assert str(root) in run(root / "bin/fieldtop", "list", "--json", **options)
    assert "G120" in run(root / "bin/fieldtop", "demo", **options)
    run(root / "bin/fieldtop", "backup", *device, "-o", "t12.ini", **options)
    run(root / "bin/fieldtop", "diff", *device, "t12.ini", **options)
    assert len(list(root.glob("share/man/man[157]/fieldtop*"))) == 6
    assert (root / "share/bash-completion/completions/fieldtop").is_file()


def test_the_compiler_and_its_flags_are_honoured(installed):
    notes = run("readelf", "--notes", "--string-dump=.GCC.command.line",
                installed / "moved/bin/fieldtop")
    assert "clang" in notes and "-O0" in notes and "f1e1d707" in notes


def test_the_package_names_its_libraries(installed):
    depends = run("dpkg-deb", "--field", installed / "fieldtop.deb", "Depends")
    for library in ("libmodbus", "libncursesw", "libsocketcan", "libiniparser", "libjansson"):
        assert library in depends


def test_uninstall_removes_what_install_made(installed):
    assert "staged/opt/x/bin/fieldtop" in (installed / "staged.txt").read_text()
    assert run("find", installed / "staged", "-type", "f") == ""


def test_zsh_completes_parameter_names(installed):
    root = installed / "package/usr"
    script = f"""
        zmodload zsh/zpty
        zpty shell zsh -f -i
        zpty -w shell 'fpath+=({root}/share/zsh/vendor-completions); path+=({root}/bin)'
        zpty -w shell 'autoload compinit; compinit -u -D'
        zpty -w shell $'fieldtop get -p hbm-t12 rotor_te\\t\\C-aprint -r done: '
        zpty -r shell output '*done: fieldtop get*'$'\\n'
        print -r -- $output"""
    assert "rotor_temperature" in run("zsh", "-f", "-c", script, timeout=60)
