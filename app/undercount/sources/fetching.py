"""One file over HTTP: with retries, waiting when the host says so, and with the real cause of a failure."""

import threading
import time
from concurrent.futures import Future
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from urllib.parse import urlsplit

import requests
from tqdm import tqdm

PATIENCE = 6  # seconds to wait for a connection; a reply gets five times as long
PAUSES = (1, 4, 15)  # seconds before each new try, unless the host names a time
LONGEST_WAIT = 900  # seconds; a host that asks for more is not waited for


class Failure(Exception):
    """`everywhere` says that other files of this host would fare no better."""

    def __init__(self, cause: str, everywhere: bool = False, retry: bool = False, wait: float | None = None) -> None:
        super().__init__(cause)
        self.everywhere, self.retry, self.wait = everywhere, retry, wait


def get(session: requests.Session, url: str) -> bytes:
    for pause in PAUSES:
        try:
            return _once(session, url)
        except Failure as failure:
            wait = pause if failure.wait is None else failure.wait
            if not failure.retry or wait > LONGEST_WAIT:
                raise
            if wait > 2:
                tqdm.write(f"{urlsplit(url).path.rpartition('/')[2]} {failure}. Trying again in {wait:.0f} s.")
            time.sleep(wait)
    return _once(session, url)


def _once(session: requests.Session, url: str) -> bytes:
    host = urlsplit(url).hostname
    try:
        reply = _reply(session, url)
        if reply.ok:
            return reply.content
    except requests.exceptions.SSLError:
        raise Failure(
            f"could not be fetched securely: the certificate of {host} was not accepted. Check the clock, or set "
            "REQUESTS_CA_BUNDLE to your proxy's certificate",
            everywhere=True,
        ) from None
    except requests.exceptions.ProxyError:
        raise Failure(
            f"could not be asked for: the proxy failed or refused to reach {host}. Check HTTPS_PROXY and HTTP_PROXY",
            everywhere=True,
        ) from None
    except requests.RequestException as error:
        if isinstance(error, requests.ReadTimeout) or "Read timed out" in str(error):
            raise Failure(f"came too slowly: {host} was reached, but stalled", everywhere=True, retry=True) from None
        if isinstance(error, requests.ConnectionError) and "Connection aborted" not in str(error):
            raise Failure(f"could not be asked for. No network: {host} cannot be reached", everywhere=True) from None
        raise Failure("was cut off", retry=True) from None
    wait, limited = _retry_after(reply), reply.status_code == 429
    cause = f"was refused with HTTP {reply.status_code}"
    if limited or wait is not None:
        cause += f": {host} limits requests" + ("" if wait is None else f", and asks for a pause of {wait:.0f} s")
    again = limited or wait is not None or reply.status_code >= 500
    raise Failure(cause, everywhere=again and reply.status_code != 500, retry=again, wait=wait)


def _reply(session: requests.Session, url: str) -> requests.Response:
    """Ask from a thread that can be abandoned: a timeout covers neither a name lookup nor a host's many addresses."""
    reply: Future[requests.Response] = Future()

    def ask() -> None:
        try:
            reply.set_result(session.get(url, timeout=(PATIENCE, 5 * PATIENCE), stream=True))
        except Exception as error:  # it is raised again by `result`
            reply.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    try:
        return reply.result(7 * PATIENCE)
    except TimeoutError:
        raise requests.ConnectTimeout from None


def _retry_after(reply: requests.Response) -> float | None:
    """The header gives seconds or a date. A date with no zone is in UTC."""
    text = reply.headers.get("Retry-After", "").strip()
    try:
        if text.isdigit():
            return float(text)
        when = parsedate_to_datetime(text)
    except (ValueError, TypeError):
        return None
    return max((when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0)
