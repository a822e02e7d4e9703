"""Running a node as a child process, where ros2 launch may not exist: for the demo, benchmarks and tests."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence

import yaml

from .errors import NodeUnavailable


class NodeProcess:
    """`ik_node` or `sim_arm`, started at once and stopped at the end of a `with` block. Its output is kept in `log`."""

    def __init__(
        self,
        name: str,
        namespace: str = "",
        remap: Mapping[str, str] | None = None,
        environment: Mapping[str, str] | None = None,
        arguments: Sequence[str] = (),
        **parameters: object,
    ) -> None:
        command = [sys.executable, "-c", f"from ros2_ik.ros.main import {name}; raise SystemExit({name}())"]
        command += ["--ros-args", "--disable-external-lib-logs", *arguments]
        for old, new in {"__ns": "/" + namespace.strip("/"), **(remap or {})}.items():
            command += ["-r", f"{old}:={new}"]
        for key, value in parameters.items():
            text = yaml.safe_dump([value], default_flow_style=True, width=sys.maxsize).strip()[1:-1]
            command += ["-p", f"{key}:={text}"]
        self.name, self.log = name, ""
        self.process = subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            env={**os.environ, **(environment or {})},
        )
        self._grew = threading.Condition()
        self._ended = False
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as lines:
            for line in lines:
                with self._grew:
                    self.log += line
                    self._grew.notify_all()
        with self._grew:
            self._ended = True
            self._grew.notify_all()

    def wait_for(self, text: str = "ready: ", timeout: float = 300.0) -> None:
        """Wait until the node has logged `text`."""
        with self._grew:
            self._grew.wait_for(lambda: text in self.log or self._ended, timeout)
        if text not in self.log:
            raise NodeUnavailable(f"{self.name} did not say {text!r}. Its output:\n{self.log}")

    def stop(self, number: int = signal.SIGINT, timeout: float = 20.0) -> int:
        """Send Ctrl-C, or kill it if that does not help, and return the exit code."""
        self.process.send_signal(number)
        try:
            self.process.wait(timeout)
        except subprocess.TimeoutExpired:
            self.process.kill()
        self._reader.join()
        return self.process.wait()

    def __enter__(self) -> NodeProcess:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
