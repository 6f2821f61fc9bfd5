"""A mail server that prints what it gets, as lines of JSON. It needs Debian's own Python, for aiosmtpd."""
import argparse
import asyncio
import json
import ssl

from aiosmtpd.smtp import SMTP, AuthResult

parser = argparse.ArgumentParser()
parser.add_argument("address")
parser.add_argument("--tls", choices=["starttls", "implicit"])
parser.add_argument("--certificate", help="with its key")
parser.add_argument("--replies", nargs="*", default=[], help="to the first messages, in place of 250")
options = parser.parse_args()


def tell(**fields):
    print(json.dumps(fields), flush=True)


class Handler:
    async def handle_DATA(self, server, session, envelope):
        reply = options.replies.pop(0) if options.replies else "250 OK"
        tell(reply=reply, sender=envelope.mail_from, recipients=envelope.rcpt_tos, text=envelope.content.decode(),
             tls=server.transport.get_extra_info("ssl_object") is not None)
        return reply


def authenticate(server, session, envelope, mechanism, given):
    tell(login=f"{given.login.decode()}:{given.password.decode()}")
    return AuthResult(success=given.password == b"s3:cret", handled=False)


async def serve():
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    if options.tls:
        context.load_cert_chain(options.certificate)
    server = await asyncio.get_running_loop().create_server(
        lambda: SMTP(Handler(), hostname="mail.test", authenticator=authenticate, auth_require_tls=False,
                     tls_context=context if options.tls == "starttls" else None),
        options.address, 0, ssl=context if options.tls == "implicit" else None)
    tell(port=server.sockets[0].getsockname()[1])
    await server.serve_forever()


asyncio.run(serve())
