from threading import Event

import pytest

from reflexive_dsge.utils.deadline import check_deadline, deadline


def test_work_ends_when_it_is_late_or_cancelled_and_only_within_the_block():
    cancel = Event()
    with deadline(1000, cancel.is_set):
        check_deadline()
        cancel.set()
        with pytest.raises(TimeoutError):
            check_deadline()
    with deadline(-1), pytest.raises(TimeoutError):
        check_deadline()
    check_deadline()
