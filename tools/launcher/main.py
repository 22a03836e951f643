"""One run, from the command line to the exit status."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
from typing import NamedTuple

from . import children, launch_disk, products, qemu, report, terminal, verdict
from .debugger import Debugger
from .downloads import Downloads
from .options import HELP, Options, parse
from .qmp import Qmp
from .relay import Relay
from .status import MACHINE_FAILED, SIGNAL_BASE, TIMED_OUT, WRONG_CALL, Stop
from .uploads import Uploads
from .watchdog import Watchdog

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGALRM)


class Outputs(NamedTuple):
    """Where the machine leaves what outlasts it."""

    downloads: Downloads
    recording: report.Recording | None


def ignore_signals() -> None:
    for number in ENDING_SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def stop_on_signals(timeout: float | None) -> None:
    """Signals and the time limit become a Stop, which unwinds through every clean-up."""
    def stop(number: int, frame: object) -> None:
        ignore_signals()
        if number == signal.SIGALRM and timeout:
            raise Stop(TIMED_OUT, f"timed out after {timeout:g} s")
        raise Stop(SIGNAL_BASE + number)

    for number in ENDING_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, stop)
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    signal.setitimer(signal.ITIMER_REAL, timeout or 0)


def start_machine(options: Options, raw: bool, debugger: Debugger | None, outputs: Outputs,
                  cleanup: contextlib.ExitStack) -> tuple[subprocess.Popen[bytes], Relay]:
    log_reader, log_writer = os.pipe()
    qmp = Qmp(cleanup)
    uploads = Uploads(cleanup, options)
    # The disk has no name, so nothing stays behind even after SIGKILL.
    with tempfile.TemporaryFile() as disk:
        console = terminal.kernel_options() if raw else ["console=pipe"]
        launch_disk.write(disk, options, console, uploads)
        arguments = qemu.command_line(options, disk.fileno(), log_writer)
        arguments += qmp.qemu_arguments()
        inherited = [disk.fileno(), log_writer, qmp.qemu_end.fileno()]
        arguments += uploads.qemu_arguments() + outputs.downloads.qemu_arguments()
        inherited += uploads.descriptors() + outputs.downloads.descriptors()
        if outputs.recording:
            arguments += outputs.recording.qemu_arguments()
            inherited += outputs.recording.descriptors()
        if debugger:
            arguments += debugger.qemu_arguments()
            inherited.append(debugger.listener.fileno())
        machine = cleanup.enter_context(children.running(
            arguments, "qemu-system-x86", pass_fds=inherited, start_new_session=True,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE))
        watchdog = Watchdog(options, qmp, bytes_to_load=max(disk.tell(), uploads.size))
    os.close(log_writer)
    qmp.qemu_end.close()
    relay = Relay(machine, log_reader, watchdog, raw, options.verbose)
    watched = options.gdb or options.interactive or options.command is None
    relay.shows_loader = watched and options.steps_through_loader() and terminal.is_ours()
    return machine, relay


def run_plain(options: Options, outputs: Outputs, cleanup: contextlib.ExitStack) -> Stop:
    raw = terminal.is_ours()
    machine, relay = start_machine(options, raw, None, outputs, cleanup)
    if raw:
        terminal.make_raw()
    relay.run()
    on_terminal = raw and relay.started and os.isatty(terminal.STDERR)
    return verdict.judge(relay.log, machine.wait(), options.verbose or on_terminal,
                         relay.firmware_said())


def run_under_gdb(options: Options, outputs: Outputs, cleanup: contextlib.ExitStack) -> Stop:
    debugger = Debugger(cleanup, options.steps_through_loader())
    machine, relay = start_machine(options, False, debugger, outputs, cleanup)
    relay.input_open = False  # standard input is gdb's
    gdb = debugger.attach(options)
    relay.run(abandoned=lambda: gdb.poll() is not None)
    gdb_status = gdb.wait()
    if machine.poll() in (None, 0):  # the user has left gdb, which is no failure
        return Stop(verdict.kernel_status(relay.log) or gdb_status)
    return verdict.judge(relay.log, machine.wait(), options.verbose, relay.firmware_said())


def run_machine(options: Options, outputs: Outputs) -> Stop:
    with contextlib.ExitStack() as cleanup:
        if terminal.is_ours():
            cleanup.enter_context(terminal.mode_restored())
        stop_on_signals(options.timeout)
        try:
            ending = (run_under_gdb if options.gdb else run_plain)(options, outputs, cleanup)
        finally:
            ignore_signals()
    return ending


def say(message: str) -> None:
    with contextlib.suppress(OSError):
        terminal.write_all(terminal.STDERR, os.fsencode(f"pagoda: {message}\n"))


def run(options: Options) -> Stop:
    if options.help:
        terminal.write_all(terminal.STDOUT, HELP.encode())
        return Stop(0)
    if options.version:
        terminal.write_all(terminal.STDOUT, f"pagoda {products.version()}\n".encode())
        return Stop(0)
    if not options.boot_is_given and not products.has("pagoda.iso"):
        options.boot = "own"
        say("this build has no GRUB (no pagoda.iso), so Pagoda's own loader boots it")
    beside = [report.first_run_of(options.beside)] if options.beside else []
    with contextlib.ExitStack() as cleanup:
        downloads = Downloads(cleanup, options.wanted)
        recording = report.Recording(cleanup) if options.report else None
        try:
            ending = run_machine(options, Outputs(downloads, recording))
        except Stop as stop:
            if stop.status == WRONG_CALL:
                raise
            ending = stop
        except BrokenPipeError:  # as after `| head`
            ending = Stop(SIGNAL_BASE + signal.SIGPIPE)
        if recording and options.report:
            ending = report.save(options.report, recording.read(), options.title, beside, ending)
        ending = downloads.save_all(ending)
    return ending


def main() -> None:
    terminal.open_closed_streams()
    try:
        ending = run(parse(sys.argv[1:]))
    except Stop as stop:
        ending = stop
    except BrokenPipeError:
        ending = Stop(SIGNAL_BASE + signal.SIGPIPE)
    except OSError as error:
        ending = Stop(MACHINE_FAILED, str(error))
    if ending.message:
        say(ending.message)
    sys.exit(ending.status)
