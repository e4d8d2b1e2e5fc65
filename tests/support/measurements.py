"""TI's measured tables, from the shared folder."""

import csv

from tests.support import needs


def table(name):
    with needs.shared(f"measurements/tida-01095-{name}.csv").open() as file:
        return list(csv.DictReader(file))
