"""An SMTP relay on loopback that keeps what it is sent."""

import email
import email.policy
import re

from aiosmtpd.controller import Controller

from programs import wait_until


class Mailbox:
    def __init__(self, address):
        host, port = address.split(":")
        self.controller = Controller(self, hostname=host, port=int(port))
        self.texts = []

    def __enter__(self):
        self.controller.start()
        return self

    def __exit__(self, *_):
        self.controller.stop()

    async def handle_DATA(self, _server, _session, envelope):
        self.texts.append(email.message_from_bytes(envelope.content, policy=email.policy.default).get_content())
        return "250 OK"

    def wait_for_code(self):
        wait_until(lambda: self.texts, "a mail arrives")
        return re.search(r"\b[0-9A-Z]{4,}(-[0-9A-Z]{2,})+\b", self.texts[0])[0]
