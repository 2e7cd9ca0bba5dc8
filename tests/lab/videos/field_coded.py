"""H.264 that stores each field as a picture of its own, as broadcasts do and x264 cannot."""

import re


def _golomb(*numbers):
    return "".join(f"{n + 1:b}".zfill(2 * (n + 1).bit_length() - 1) for n in numbers)


def _bytes(bits):
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8)


def _unit(kind, data):
    return b"\0\0\0\1" + bytes([0x60 | kind]) + re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", data)


def _field(frame, bottom, luma):
    """One slice of uncompressed blocks. Each frame starts afresh."""
    header = _golomb(0, 7, 0) + f"00001{bottom}"
    header += "0" if bottom else _golomb(frame % 2) + "00"
    data, bits = b"", header + _golomb(0, 1)
    for block in luma.reshape(-1, 16, 4, 16).swapaxes(1, 2).reshape(-1, 256):
        data += _bytes(bits + _golomb(25)) + block.tobytes() + b"\x80" * 128
        bits = ""
    return _unit(1 if bottom else 5, data + b"\x80")


def write(path, fields):
    """A bare stream of 64×64 at 50 fields a second. `fields` is shaped (field, 32, 64)."""
    timing = f"00001{1:032b}{50:032b}10000"
    sequence = f"{77:08b}{30:016b}{_golomb(0, 0, 2, 2)}0{_golomb(3, 1)}00101{timing}1"
    picture = f"{_golomb(0, 0)}00{_golomb(0, 0, 0)}000{_golomb(0, 0, 0)}1001"
    slices = (_field(n // 2, n % 2, luma) for n, luma in enumerate(fields))
    path.write_bytes(_unit(7, _bytes(sequence)) + _unit(8, _bytes(picture)) + b"".join(slices))
    return path
