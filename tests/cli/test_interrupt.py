import signal
import threading

import pytest


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_ctrl_c_during_a_query_ends_without_a_traceback(oprisk, first_close):
    queries = "SELECT sum(hash(i)) FROM range(9000000) AS t(i) GROUP BY i % 1000 ORDER BY 1;" * 200
    ctrl_c = threading.Timer(1, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job has none.
    try:
        ctrl_c.start()
        assert oprisk("sql", first_close.root, queries).code == 130
    finally:
        ctrl_c.cancel()
        signal.signal(signal.SIGINT, usual)
