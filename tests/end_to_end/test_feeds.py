"""A driver that is fed by the results so far."""

import os
import subprocess
import sys

from support.sweeps import journalled, write_spec

CLIMB = """
import sys
from pathlib import Path
from routelab.engine.orders import Task
from routelab.engine.sweep import Settings, drive
from routelab.store.journal import write_journal
from routelab_algorithms.protocol import Budget
from routelab_experiments.design.configuration import configure
from routelab_experiments.design.expansion import expand
from routelab_experiments.design.spec import read_spec

plan, instances = expand(read_spec(sys.argv[1]))

class Climb:
    "Three stages of four trials. Each has a configuration that the plan does not know."
    islands_left, taken, records = 100, 0, []

    def take(self):
        stage = self.taken // 4
        if stage == 3 or len(self.records) < 4 * stage:
            return None
        self.taken += 1
        made = configure("feasible-insertion", {}, Budget(iterations=stage + 1), "inline")
        return Task(made, *instances, self.taken)

    def ended(self, record):
        assert journal.record(record.trial).routes == record.routes
        self.records.append(record)

    def progress(self):
        return self.taken / 12, "climbing"

with write_journal(Path(sys.argv[2])) as journal:
    journal.begin(plan)
    drive(journal, Climb(), instances, Settings(address=sys.argv[3]))
print(*(record.iterations for record in Climb.records))
"""


def test_a_feed_can_wait_for_results_and_bring_new_configurations(cluster, tmp_path):
    spec = write_spec(tmp_path, 'name = "feasible-insertion"')
    command = [sys.executable, "-c", CLIMB, spec, tmp_path, cluster.address]
    ran = subprocess.run(command, env=os.environ | cluster.env, capture_output=True, text=True)
    assert ran.stdout == "1 1 1 1 2 2 2 2 3 3 3 3\n", ran.stderr
    assert journalled(tmp_path) == 12
