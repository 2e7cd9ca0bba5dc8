"""Small videos of the kinds that people really have, drawn by FFmpeg."""

import json
import struct

from judderd.media.packets import sample_file
from judderd.rate.reading import read_rate
from tests.lab.footage import ffmpeg
from tests.lab.processes import run
from tests.lab.videos.cases import FILM, NTSC_30, NTSC_60

H264 = "-c:v", "libx264", "-preset", "veryfast", "-crf", 18, "-pix_fmt", "yuv420p"
MPEG2 = "-c:v", "mpeg2video", "-q:v", 3
VP8 = "-c:v", "libvpx", "-cpu-used", 4, "-b:v", "1M"
INTERLACED = "-flags", "+ildct+ilme"
SMALL = "160x96"
LOSSLESS = "-c:v", "libx264", "-preset", "ultrafast", "-qp", 0
KEEP_STAMPS = "-fps_mode", "passthrough"


def facts(path, *more):
    options = "-v", "error", "-of", "json", "-show_streams", "-show_format", *more
    return json.loads(run("ffprobe", *options, path).stdout)


def read(path):
    """As the daemon does: the rate, whether that is sure, and whether it is interlaced."""
    sample = sample_file(path, 60)
    rate = read_rate(sample.header, sample.stamps_ns)
    return rate.fps, rate.confident, sample.interlaced


def source(graph):
    return "-f", "lavfi", "-i", graph


def pan(rate, seconds, size=SMALL):
    """Every picture differs plainly from the one before."""
    return f"testsrc2=s={size}:r={rate}:d={seconds},scroll=h=0.01"


def write(out, graph, *options, codec=H264):
    """With one thread, since an encoder's choices depend on how many it has."""
    ffmpeg(*source(graph), *options, *codec, "-threads", 1, out)
    return out


def doubled(out, *options):
    """25 pictures in 50 frames. `options` may add inputs."""
    return write(out, pan(25, 1, "160x90") + ",fps=50", *options)


def small_dot(rate, size, colour="white", ground="black"):
    """It moves in each of 90 frames, by small and large steps in turn."""
    return (
        f"color={ground}:s={size}:r={rate}[ground];color={colour}:s=12x12:r={rate}[dot];"
        "[ground][dot]overlay='10+n+7*floor(n/2)':90:format=yuv444,trim=end_frame=90"
    )


def small_mouth(rate, size):
    """The scene changes in every third of 120 frames; a mouth also between, in 9 of each 30."""
    opening = "2+2*mod(if(lt(mod(N,30),9),N,0),4)"
    mouth = f"color=s=16x10:r={rate},format=gray,geq='if(lt(Y,{opening}),30,200)',format=yuv420p"
    scene = f"{pan(f'{rate}/3', 6, size)},fps={rate}"
    return f"{scene}[scene];{mouth}[mouth];[scene][mouth]overlay=150:100,trim=end_frame=120"


def ones_then_twos(ones, seconds, rate=FILM):
    return pan(rate, seconds) + f",select='lt(n,{ones})+not(mod(n,2))',fps={rate}"


def woven_then_repeated(woven, seconds):
    return (
        f"{pan(FILM, seconds)},split[a][b];[a]trim=end_frame={woven},telecine[woven];"
        f"[b]trim=start_frame={woven},setpts=PTS-STARTPTS,fps={NTSC_30}[repeated];"
        "[woven][repeated]concat,setfield=tff"
    )


def ticker_with_gaps(true=FILM, rate=NTSC_60, top=158):
    x = "(X+3*N)"
    letters = f"lt(mod({x},480),380)*lt(mod(pow(floor({x}/3),2),23),11)*between(Y,4,17)"
    band = f"color=s=320x22:r={rate},format=gray,geq='16+219*{letters}',format=yuv420p"
    film = pan(true, 4, "320x180")
    return f"{film},fps={rate}[film];{band}[band];[film][band]overlay=0:{top}:shortest=1"


def with_frame_length(out, graph, nanoseconds, *options):
    """A Matroska file whose header states another frame length than its time stamps."""
    return restated(write(out, graph, *options, "-write_crc32", 0), nanoseconds)


def restated(out, nanoseconds):
    data = bytearray(out.read_bytes())
    struct.pack_into(">I", data, data.index(b"\x23\xe3\x83\x84") + 4, nanoseconds)
    out.write_bytes(data)
    return out


def with_matrix(path, a, b, c, d):
    """Set an MP4's display matrix."""
    data = bytearray(path.read_bytes())
    at = data.index(b"tkhd", data.rindex(b"moov")) + 44
    struct.pack_into(">5i", data, at, *(value << 16 for value in (a, b, 0, c, d)))
    path.write_bytes(data)
    return path
