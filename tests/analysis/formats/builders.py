"""Small instrument files, written from the formats' facts. All hold the same run unless told otherwise."""

import io
import struct
import zipfile

import numpy as np
import openpyxl
from scipy.io import netcdf_file

STEP_S, HEIGHT, SIGMA_S, APEX_S, BASELINE = 0.5, 90_000, 3.0, 30.0, 1234
SECONDS = np.arange(121) * STEP_S
MINUTES = SECONDS / 60
COUNTS = np.round(BASELINE + HEIGHT * np.exp(-0.5 * ((SECONDS - APEX_S) / SIGMA_S) ** 2)).astype(int)
AREA = HEIGHT * SIGMA_S * np.sqrt(2 * np.pi)  # counts × s


def rows(delimiter=",", times=MINUTES, comma=False):
    cells = [(f"{time:.6f}", f"{count / 1000:.3f}") for time, count in zip(times, COUNTS, strict=True)]
    return "".join(delimiter.join(c.replace(".", ",") if comma else c for c in row) + "\n" for row in cells)


def csv():
    return "Time (min),Signal (mAU)\n" + rows()


def shimadzu(sample="Lot 7", acquired="21/08/2024 16:11:10", channels=("Detector A-Ch1",)):
    points = "".join(f"{time:.5f}\t{count}\n" for time, count in zip(MINUTES, COUNTS, strict=True))
    return (
        "[Header]\nApplication Name\tLabSolutions\nOutput Date\t22/08/2024\n\n"
        f"[Sample Information]\nOperator Name\tAda\nAcquired\t{acquired}\nSample Name\t{sample}\n\n"
        f"[Configuration]\nInstrument Name\tLC-3\n# of Channels\t{len(channels)}\n\n"
        "[Peak Table(Detector A)]\n# of Peaks\t1\nPeak#\tR.Time\tArea\tHeight\tName\n"
        f"1\t0.500\t{AREA:.0f}\t{HEIGHT}\tCaffeine\n\n"
        "[LC Status Trace(Pump A Pressure)]\n# of Points\t2\nR.Time (min)\tIntensity\n0.0\t9\n1.0\t9\n"
    ) + "".join(
        f"\n[LC Chromatogram({channel})]\nInterval(msec)\t500\n# of Points\t121\nIntensity Units\tmV\n"
        f"Intensity Multiplier\t0.001\nWavelength(nm)\t272\nR.Time (min)\tIntensity\n{points}"
        for channel in channels
    )


def chromeleon():
    points = "".join(
        f"{time:.6f}\t{'0.5' if time else 'n.a.'}\t{count / 1000:.6f}\n"
        for time, count in zip(MINUTES, COUNTS, strict=True)
    )
    return (
        "File Path\tchrom://lab/run.seq\nChannel\tUV_VIS_1\n\nInjection Information:\nInjection\tLot 7\n"
        "Injection Date\t21-Aug-24\nInjection Time\t16:11:10\n\nChromatogram Data Information:\n"
        "Data Points\t121\nOperator\tAda\nSignal Unit\tmAU\n\nSignal Parameter Information:\n"
        f"Signal Info\tWVL:272 nm\n\nChromatogram Data:\nTime (min)\tStep (s)\tValue (mAU)\n{points}"
    )


def waters(in_rows=False, sample="Lot 7"):
    fields = {
        '"SampleName"': f'"{sample}"',
        '"Injection"': "1",
        '"Acquired By"': '"Ada"',
        '"System Name"': '"LC-3"',
        '"Date Acquired"': '"8/21/2024 4:11:10 PM +05:30"',
        '"Channel"': '"W2489 ChA "',
        '"Channel Description"': '"W2489 ChA 272nm"',
        '"Det. Units"': '"mAU"',
        '"Data End"': "1.000",
    }
    table = [fields.keys(), fields.values()] if in_rows else fields.items()
    return "".join("\t".join(row) + "\n" for row in table) + rows("\t")


def ezchrom():
    """Two channels: the run, then its first 61 points at half the rate and a tenth of the scale."""
    return (
        "Version:\t3\nMaxchannels:\t2\nSample ID:\tLot 7\nUser Name:\tAda\n"
        "Acquisition Date and Time:\t8/21/2024 4:11:10 PM\nSampling Rate:\t2.000000\t1.000000\tHz\n"
        "Total Data Points:\t121\t61\tPts.\nX Axis Title:\tMinutes\tMinutes\nY Axis Title:\tmVolts\tmAU\n"
        "X Axis Multiplier:\t0.016667\t0.016667\nY Axis Multiplier:\t0.001\t0.0001\n"
    ) + "".join(f"{count}\n" for count in (*COUNTS, *COUNTS[:61]))


def aia(signal=COUNTS / 1000, flag="Y", attributes=(), **variables):
    buffer = io.BytesIO()
    file = netcdf_file(buffer, "w")
    texts = {
        "sample_name": "Lot 7",
        "operator_name": "Ada",
        "injection_date_time_stamp": "20240821161110+0530",
        "detector_name": "UV 272 nm",
        "detector_unit": "mAU",
        "retention_unit": "seconds",
    }
    for name, text in (texts | dict(attributes)).items():
        setattr(file, name, text)
    stated = {"actual_sampling_interval": STEP_S, "actual_delay_time": 0.0, "ordinate_values": signal}
    for name, values in (stated | variables).items():
        if values is not None:
            dimensions = [f"{name}_number"][: np.ndim(values)]
            for dimension in dimensions:
                file.createDimension(dimension, len(values))
            file.createVariable(name, "f", dimensions).data[...] = values
    if signal is not None:
        file.variables["ordinate_values"].uniform_sampling_flag = flag
    file.flush()
    return buffer.getvalue()


def ch(version, counts=COUNTS, signal="DAD1A, Sig=272,4 Ref=off", sample="Lot 7", intercept=0.0, end_ms=None):
    wide = version > 100
    header = bytearray(6144 if wide else 1024)
    header[: 1 + len(str(version))] = bytes([len(str(version))]) + str(version).encode()
    offsets = (858, 1880, 2391, 4172, 4213) if wide else (24, 148, 178, 580, 596)
    for offset, text in zip(offsets, (sample, "Ada", "21-Aug-24, 16:11:10", "mAU", signal), strict=True):
        raw = bytes([len(text)]) + text.encode("utf-16-le" if wide else "cp1252")
        header[offset : offset + len(raw)] = raw
    counts = [int(count) for count in counts]
    end_ms = end_ms or 500 * (len(counts) - (version != 81))
    struct.pack_into(">i", header, 264, len(header) // 512 + 1)
    if version in (30, 130):
        struct.pack_into(">4i", header, 282, 0, end_ms, max(counts), min(counts))
    else:
        struct.pack_into(">2f", header, 282, 0, end_ms)
    struct.pack_into(">HH", header, 4122 if wide else 530, 1, 2)
    struct.pack_into(">dd", header, 4724 if wide else 636, intercept, 0.001)
    if version == 179:
        return bytes(header) + struct.pack(f"<{len(counts)}d", *counts)
    body = _steps(counts) if version in (30, 130) else _changes_of_slope(counts)
    return bytes(header) + body + (b"" if version == 81 else b"\0\0")


def _steps(counts):
    body, before = b"", 0
    for i, count in enumerate(counts):
        if i % 25 == 0:
            body += bytes([0x10, len(counts[i : i + 25])])
        near = abs(count - before) < 0x7FFF
        body += struct.pack(">h", count - before) if near else struct.pack(">hi", -0x8000, count)
        before = count
    return body


def _changes_of_slope(counts):
    body, before, slope = b"", 0, 0
    for i, count in enumerate(counts):
        if i and abs(count - before - slope) < 0x7FFF:
            body, slope = body + struct.pack(">h", count - before - slope), count - before
        else:
            body, slope = body + b"\x7f\xff" + count.to_bytes(6, signed=True), 0
        before = count
    return body


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return buffer.getvalue()


def dx(points=121, listed=("a1",)):
    signals = "".join(
        f"<Signal><Encoding>Agilent.OpenLab.Rawdata/Signal179</Encoding><TraceId>{name}</TraceId>"
        f"<ChannelName>DAD-{name}</ChannelName><NumberOfValues>{points}</NumberOfValues></Signal>"
        for name in listed
    )
    manifest = (
        '<ACMD xmlns="urn:schemas-agilent-com:acmd20"><InjectionInfo><SampleName>Lot 7</SampleName>'
        "<RunOperator>Ada</RunOperator><RunDateTime>2024-08-21T16:11:10.2297248+05:30</RunDateTime>"
        f"<Signals>{signals}</Signals></InjectionInfo></ACMD>"
    )
    return zipped({"injection.acmd": manifest, "a1.CH": ch(179, sample=""), "b2.IT": b"pressure"})


def workbook(*sheets, formats=()):
    book = openpyxl.Workbook()
    for number, table in enumerate(sheets):
        sheet = book.create_sheet() if number else book.active
        for row in table:
            sheet.append(row)
    for cell, code in dict(formats).items():
        book.active[cell].number_format = code
    buffer = io.BytesIO()
    book.save(buffer)
    with zipfile.ZipFile(buffer) as saved:  # without the time of saving, so that seeded tests repeat
        return zipped({name: saved.read(name) for name in saved.namelist() if "docProps" not in name})


TABLE = [["Time (min)", "Signal (mAU)"], *zip(MINUTES.tolist(), (COUNTS / 1000).tolist(), strict=True)]
TEXTS = {
    "csv": csv(),
    "shimadzu": shimadzu(),
    "chromeleon": chromeleon(),
    "waters": waters(),
    "waters in rows": waters(in_rows=True),
    "ezchrom": ezchrom(),
}
FILES = {
    **{name: text.encode() for name, text in TEXTS.items()},
    **{f"ch {version}": ch(version) for version in (30, 81, 130, 179, 181)},
    "aia": aia(),
    "dx": dx(),
    "folder": zipped({"run.D/DAD1A.ch": ch(130)}),
    "xlsx": workbook(TABLE),
}


def assert_is_the_run(trace):
    np.testing.assert_allclose(trace.time_min, MINUTES, rtol=0, atol=5.1e-6)  # five decimals printed
    np.testing.assert_allclose(trace.signal, COUNTS / 1000, rtol=1e-7)  # 32-bit floats
