"""Plays the scenario of libraries_test.go with ldap3."""

import ssl
from os import environ

from ldap3 import ALL, BASE, LEVEL, Connection, Server, Tls
from ldap3.core.exceptions import LDAPOperationResult
from ldap3.utils.conv import escape_filter_chars

PAGED_RESULTS = "1.2.840.113556.1.4.319"


def sign_in(server: Server, dn: str, password: str) -> Connection:
    connection = Connection(server, dn, password, raise_exceptions=True, auto_referrals=False)
    connection.open()
    if environ["START_TLS"] == "true" and not connection.start_tls():
        raise RuntimeError("StartTLS failed")
    connection.bind()
    return connection


def find(application: Connection) -> str:
    login = escape_filter_chars(environ["LOGIN"])
    application.search(environ["PEOPLE_DN"], f"(ENTPersonLogin={login})", LEVEL)
    (entry,) = application.entries
    return str(entry.entry_dn)


def list_people(application: Connection) -> None:
    pages, cookie = 0, b""
    while pages == 0 or cookie:
        application.search(
            environ["PEOPLE_DN"], "(objectClass=ENTPerson)", LEVEL, attributes=["ENTPersonLogin"],
            paged_size=int(environ["PAGE_SIZE"]), paged_criticality=True, paged_cookie=cookie,
        )
        for entry in application.entries:
            print("listed:", entry.ENTPersonLogin.value)
        pages += 1
        cookie = application.result["controls"][PAGED_RESULTS]["value"]["cookie"]
    print("pages:", pages)


def show_schema(server: Server, application: Connection, dn: str) -> None:
    """ldap3 converts each value by the syntax that the schema gives it."""
    print("naming context:", *server.info.naming_contexts)
    print("superior of ENTEleve:", *server.schema.object_classes["ENTEleve"].superior)
    application.search(dn, "(objectClass=*)", BASE, attributes=["*", "+"])
    for name, value in application.response[0]["attributes"].items():
        print(f"type of {name}:", type(value).__name__)


def main() -> None:
    # From Python 3.12, ldap3 matches host names but not addresses.
    tls = Tls(validate=ssl.CERT_REQUIRED, ca_certs_file=environ["CA_FILE"], valid_names=["localhost"])
    server = Server(environ["URL"], tls=tls, get_info=ALL)
    application = sign_in(server, environ["APP_DN"], environ["APP_PASSWORD"])
    dn = find(application)
    print("found:", dn)
    try:
        sign_in(server, dn, environ["WRONG_PASSWORD"])
    except LDAPOperationResult as refusal:
        print("wrong password:", refusal.result)
    person = sign_in(server, dn, environ["PASSWORD"])
    print("signed in as:", person.extend.standard.who_am_i())

    list_people(application)
    print("in own group:", str(application.compare(environ["OWN_GROUP"], "member", dn)).lower())
    print("in other group:", str(application.compare(environ["OTHER_GROUP"], "member", dn)).lower())
    show_schema(server, application, dn)
    person.extend.standard.modify_password(dn, environ["PASSWORD"], environ["NEW_PASSWORD"])


main()
