"""Reads `carriage hex` lines, and prints pycrate's reading of each as tab-separated `name=value` pairs."""

import json
import sys

from pycrate_core.utils import PycrateErr
from pycrate_csn1dir.si10_rest_octets import si10_rest_octets
from pycrate_csn1dir.si10bis_rest_octets import si10bis_rest_octets, si10ter_rest_octets
from pycrate_mobile import NAS, TS44018_RR

# Messages whose rest octets pycrate reads only by themselves, each with the octet at which those start.
REST_OCTETS = {0: (si10_rest_octets, 1), 10: (si10bis_rest_octets, 1), 11: (si10ter_rest_octets, 17)}


def leaves(name, value):
    """The named values in pycrate's JSON. Choice bits and padding have no name, and are left out."""
    if isinstance(value, dict):
        for key, inner in value.items():
            if key.startswith("_T_"):
                raise ValueError(f"unknown element {key}")
            if key != "spare_padding":
                yield from leaves(name if key == "V" else key, inner)
    elif isinstance(value, list):
        for inner in value:
            if not isinstance(inner, str) or len(value) == 1:
                yield from leaves(name if isinstance(inner, dict | str) else None, inner)
    elif name:
        yield name, value


def short_header(octets):
    message = TS44018_RR.RRShortPDTypeMsg[octets[0] >> 2].clone()
    if octets[0] >> 2 in REST_OCTETS:
        grammar, start = REST_OCTETS[octets[0] >> 2]
        message, octets = grammar.clone(), octets[start:]
    message.from_bytes(octets)
    return message


def standard(carriage, octets):
    if carriage == "Uplink":
        message, error = NAS.parse_NAS_MO(octets)
    else:
        message, error = NAS.parse_NAS_MT(octets, wl2=carriage != "Downlink")
    if error:
        raise ValueError(f"cause {error}")
    return message


def read(carriage, octets):
    message = short_header(octets) if carriage == "ShortHeader" else standard(carriage, octets)
    tree = json.loads(message.to_json())
    return [("message", next(iter(tree))), *leaves(None, tree)]


for line in sys.stdin.read().splitlines():
    carriage, text = line.split(" ")
    try:
        fields = read(carriage, bytes.fromhex(text))
    except (KeyError, ValueError, PycrateErr) as error:
        fields = [("error", repr(error))]
    print("\t".join(f"{name}={value}" for name, value in fields))
