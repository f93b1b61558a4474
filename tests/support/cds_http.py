"""The HTTP side of the stand-in CDS."""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from tests.support.cds_forms import FORMS

SHOWN_STATUS = {"stuck": "accepted", "expired": "successful"}


class Refusal(Exception):
    """HTTP status, title, detail."""


def start_server(cds):
    handler = type("Handler", (Handler,), {"cds": cds})
    server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    return server


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        path = urlsplit(self.path).path
        self.cds.calls.append((self.command, path, dict(self.headers)))
        with suppress(ConnectionError):  # tests kill clients
            try:
                if not self.disturbed():
                    self.route(path.strip("/").split("/"), json.loads(body or "{}").get("inputs"))
            except Refusal as refusal:
                status, title, detail = refusal.args
                cause = "traceback" if title.startswith("The job") else "detail"
                error = {"type": title, "title": title, "status": status, cause: detail}
                self.send(status, error | {"instance": path, "trace_id": "0"})

    do_GET = do_POST = do_HEAD = do_DELETE = answer

    def send(self, status, content, headers=None, *, share=1):
        body = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | (headers or {})).items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body[: int(len(body) * share)])

    def disturbed(self):
        strikes = self.cds.strikes
        if strikes("outage"):
            self.send(503, b"Service Unavailable")
        elif strikes("rate_limit"):
            self.send(429, {"title": "rate limit exceeded"}, {"Retry-After": 1})
        elif strikes("web_page"):
            self.send(200, b"<html><body>Maintenance</body></html>")
        elif strikes("silence"):
            self.cds.stopping.wait(60)
        elif not strikes("hang_up"):
            return False
        return True

    def route(self, parts, inputs):
        cds = self.cds
        match parts:
            case ["api", "catalogue", "v1", "messages"]:
                self.send(200, {"messages": []})
            case ["api", "catalogue", "v1", "collections", dataset]:
                # The real end date can be false too.
                extent = {"temporal": {"interval": [["1940-01-01T00:00Z", "2018-12-31T00:00Z"]]}}
                self.send(200, {"id": dataset, "updated": cds.updated, "extent": extent})
            case ["api", "catalogue", "v1", "collections", _, "form.json"]:
                details = {"licences": cds.licences("dataset")}
                self.send(200, [{"name": "area"}, {"type": "LicenceWidget", "details": details}])
            case ["api", "catalogue", "v1", "vocabularies", "licences"]:
                self.send(200, {"licences": cds.licences(self.query("scope"))})
            case ["api", "profiles", "v1", "account", *rest]:
                self.check_key()
                accepted = cds.licences(self.query("scope"), accepted=True)
                self.send(200, {"licences": accepted} if rest == ["licences"] else {"id": "user"})
            case ["files", job_id]:
                self.download(cds.jobs[job_id].content)
            case ["api", "retrieve", "v1", *rest]:
                self.check_key()
                with cds.lock:
                    self.send(*self.retrieve(rest, inputs))
            case _:
                raise Refusal(404, "not found", "no such route")

    def query(self, name):
        return parse_qs(urlsplit(self.path).query).get(name, [None])[0]

    def check_key(self):
        if self.headers.get("PRIVATE-TOKEN") != self.cds.key:
            raise Refusal(401, "permission denied", "authentication failed")

    def retrieve(self, parts, inputs):
        cds = self.cds
        match self.command, parts:
            case "GET", ["processes", dataset]:
                cds.name_of(dataset)
                return 200, {"id": dataset}
            case "POST", ["processes", dataset, "constraints"]:
                return 200, cds.constraints(cds.name_of(dataset), inputs)
            case "POST", ["processes", dataset, "costing"]:
                name = cds.name_of(dataset)
                return 200, {"cost": cds.cost(name, inputs), "limit": cds.served[name].limit}
            case "POST", ["processes", dataset, "execution"]:
                job = cds.submit(cds.name_of(dataset), inputs)
                if cds.strikes("lost_answer"):
                    return 502, b"Bad Gateway"
                news = {
                    "status": "accepted",
                    "metadata": {"datasetMetadata": {"messages": cds.messages}},
                }
                return 201, self.describe(job, "monitor") | news
            case "GET", ["jobs"]:
                query = parse_qs(urlsplit(self.path).query)
                jobs = [self.describe(job, "monitor") for job in reversed(cds.jobs.values())]
                jobs = [job for job in jobs if job["status"] in query["status"]]
                return 200, {"jobs": jobs[: int(query["limit"][0])], "links": []}
            case "GET", ["jobs", job_id, *results]:
                job = cds.jobs.get(job_id)
                if job is None or job.status == "forgotten":
                    raise Refusal(404, "job not found", f"job {job_id} not found")
                return 200, self.results(job) if results else self.describe(job, "self")
        raise Refusal(404, "not found", "no such route")

    def describe(self, job, link):
        return {
            "jobID": job.id,
            "processID": FORMS[job.name].id,
            "status": SHOWN_STATUS.get(job.status, job.status),
            "links": [{"rel": link, "href": f"{self.cds.url}/retrieve/v1/jobs/{job.id}"}],
            "metadata": {"log": [], "request": {"ids": job.inputs}},
        }

    def results(self, job):
        if job.status in ("failed", "rejected"):
            title = "The job has failed" if job.status == "failed" else "The job has been rejected"
            raise Refusal(400, title, job.cause)
        if job.status != "successful":
            raise Refusal(404, "results expired" if job.status == "expired" else "not ready", "")
        kind = "application/zip" if job.content.startswith(b"PK") else "application/netcdf"
        href = f"{self.cds.url.removesuffix('/api')}/files/{job.id}"
        return {"asset": {"value": {"href": href, "type": kind, "file:size": len(job.content)}}}

    def download(self, content):
        if self.cds.strikes("missing_download"):
            raise Refusal(404, "not found", "NoSuchKey")
        if self.cds.strikes("damaged_download"):
            content = content[:40] + bytes(len(content) // 3) + content[40 + len(content) // 3 :]
        start = int(self.headers.get("Range", "bytes=0-").removeprefix("bytes=").partition("-")[0])
        share = 0.5 if self.cds.strikes("cut_download") else 1
        self.send(206 if start else 200, content[start:], {"Accept-Ranges": "bytes"}, share=share)
