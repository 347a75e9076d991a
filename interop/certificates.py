"""A certificate authority for one check, run by OpenSSL. Its keys end with the check."""

from ipaddress import ip_address
from pathlib import Path

from support import run

NEW_KEY = ("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes")


class Authority:
    """Its certificate is `name`.pem in `folder`, beside those that it issues."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder = folder
        self.certificate, key = folder / f"{name}.pem", folder / f"{name}.key"
        self.settings = folder / f"{name}.cnf"
        (folder / f"{name}.index").touch()
        self.settings.write_text(
            f"[ca]\ndefault_ca = this\n[this]\ndatabase = {folder / name}.index\n"
            f"certificate = {self.certificate}\nprivate_key = {key}\nnew_certs_dir = {folder}\n"
            "rand_serial = yes\nunique_subject = no\ncopy_extensions = copy\ndefault_md = sha256\n"
            "default_crl_days = 1\ncrl_extensions = list\npolicy = any\n"
            f"crlnumber = {folder / name}.number\n"
            "[any]\ncommonName = supplied\n[list]\nauthorityKeyIdentifier = keyid\n"
        )
        (folder / f"{name}.number").write_text("01\n")
        files = ("-keyout", key, "-out", self.certificate)
        usage = ("-addext", "keyUsage = critical, keyCertSign, cRLSign")
        run("openssl", "req", "-x509", *NEW_KEY, *files, *usage, "-subj", f"/CN={name}")

    def issue(self, who: str, name: str, until: int = 2045) -> None:
        """Writes `who`.pem and `who`.key, for an address or a host name, until a year begins."""
        try:
            alternative = f"IP:{ip_address(name)}"
        except ValueError:
            alternative = f"DNS:{name}"
        request = self.folder / f"{who}.csr"
        files = ("-keyout", self.folder / f"{who}.key", "-out", request)
        subject = ("-subj", f"/CN={who}", "-addext", f"subjectAltName = {alternative}")
        run("openssl", "req", *NEW_KEY, *files, *subject)
        dates = ("-startdate", "20000101000000Z", "-enddate", f"{until}0101000000Z")
        self.act("-batch", "-notext", *dates, "-in", request, "-out", self.folder / f"{who}.pem")

    def revoke(self, who: str) -> None:
        """Adds `who` to the list in revoked.pem."""
        self.act("-revoke", self.folder / f"{who}.pem")
        self.act("-gencrl", "-out", self.folder / "revoked.pem")

    def act(self, *arguments: str | Path) -> None:
        run("openssl", "ca", "-config", self.settings, *arguments)
