"""Certificates for the servers that tests start."""
import subprocess


def certificate(folder, address):
    """A file with a self-signed certificate for an IP address, and its key."""
    path = folder / f"{address}.pem"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
                    "-subj", "/CN=test", "-addext", f"subjectAltName=IP:{address}", "-keyout", path, "-out", path],
                   check=True, capture_output=True)
    return path
