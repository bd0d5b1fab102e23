"""An SMTP server on the listening socket that is its standard input. It prints each mail as a line of JSON."""

import asyncio
import email
import email.policy
import json
import socket

from aiosmtpd.smtp import SMTP


class Printer:
    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("gone@"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        headers = {name.lower(): str(value) for name, value in message.items()}
        print(json.dumps([envelope.rcpt_tos, headers, message.get_content()]), flush=True)
        return "250 OK"


async def serve():
    loop = asyncio.get_running_loop()
    server = await loop.create_server(lambda: SMTP(Printer(), hostname="localhost"), sock=socket.socket(fileno=0))
    await server.serve_forever()


asyncio.run(serve())
