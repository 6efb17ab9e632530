"""Some files are not read, and their refusal says what to export instead."""

import re
from collections.abc import Iterator

from analysis.errors import InputError
from wording import Message, coded, gettext, joined

CHEMSTATION = coded(
    "export_from_chemstation",
    "In ChemStation choose File > Export File > AIA File; in OpenLab CDS, export raw data as AIA.",
)
MASSHUNTER = coded("export_from_masshunter", "In MassHunter, export the chromatogram as CSV.")
_LABSOLUTIONS = coded(
    "export_from_labsolutions",
    "In LabSolutions Postrun choose File > Export Data, as ASCII with the chromatogram, or as AIA.",
)
_EMPOWER = coded(
    "export_from_empower",
    "In Empower, export the channel with an export method whose raw data format is ASCII or AIA.",
)
_CHROMELEON = coded(
    "export_from_chromeleon", "In Chromeleon, export the injection's raw data as text or as AnDI (.cdf)."
)
_ANY = coded(
    "export_as_aia_or_text",
    "Export the chromatogram as AIA/ANDI (.cdf), or as text with a column of times and one of signal.",
)
_SPREADSHEET = coded("save_as_xlsx_or_csv", "Save it as .xlsx, without a password, or as CSV.")

_BY_EXTENSION = (
    ("lcd gcd qgd", gettext("a Shimadzu LabSolutions data file"), _LABSOLUTIONS),
    ("cmb cmbx acd", gettext("a Chromeleon backup or raw file"), _CHROMELEON),
    (
        "uv ms sp reg it",
        gettext("an Agilent spectrum or register file"),
        joined(" ", [coded("add_ch_files", "Add its .ch files instead."), CHEMSTATION]),
    ),
    (
        "rx acaml acam_",
        gettext("an Agilent result file, without the trace"),
        coded("add_dx_or_d_folder", "Add the .dx file or .D folder instead."),
    ),
    ("bin cg cd", gettext("a binary file, perhaps from MassHunter"), MASSHUNTER),
    (
        "dat",
        gettext("a native EZChrom or Waters data file"),
        joined(" ", [coded("export_from_ezchrom", "In EZChrom, export as ASCII or AIA."), _EMPOWER]),
    ),
    ("exp dmp ars", gettext("an Empower project or report"), _EMPOWER),
    ("raw rst", gettext("a native Thermo, Waters or TotalChrom file"), _ANY),
    (
        "prm",
        gettext("a Clarity chromatogram"),
        coded("export_from_clarity", "In Clarity choose File > Export > Export Chromatogram, as AIA."),
    ),
    ("run sms", gettext("a Varian data file"), _ANY),
    ("wiff", gettext("a SCIEX data file"), _ANY),
    (
        "xls xlsx xlsb ods numbers",
        gettext("a spreadsheet in an old, protected or other format"),
        _SPREADSHEET,
    ),
)
_BY_SIGNATURE = (
    (
        rb"%PDF",
        gettext("a PDF"),
        joined(" ", [coded("report_without_trace", "A report does not hold the trace."), _ANY]),
    ),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", gettext("a picture"), _ANY),
    (
        rb"\x89HDF|CDF\x05",
        gettext("a netCDF-4 or HDF5 file"),
        coded("export_as_classic_netcdf", "Export it as AIA/ANDI, which is classic netCDF."),
    ),
    (
        rb"Rar!\x1a|7z\xbc\xaf|\x1f\x8b|\xfd7zXZ|BZh\d1AY",
        gettext("an archive that is not a zip"),
        coded("unpack_or_zip", "Unpack it, or pack it as a zip."),
    ),
    (
        rb"\x01\xa1F\0i\0n\0n",
        gettext("a Thermo Xcalibur file"),
        coded("convert_from_xcalibur", "Convert it to ANDI with Xcalibur's File Converter."),
    ),
    (
        rb"PENX",
        gettext("a TotalChrom file"),
        coded("convert_from_totalchrom", "Convert it to AIA with TotalChrom's Convert tool."),
    ),
    (rb"(\xef\xbb\xbf)?\s*<(\?xml|!DOCTYPE|html)", gettext("an XML or HTML file"), _ANY),
)
_OFFICE_CONTAINER = b"\xd0\xcf\x11\xe0"
_BY_TEXT = (
    (
        r'(?s)\A\s*\{.{0,20000}?(\$asm\.manifest|aggregate document"|purl\.allotrope\.org)',
        gettext("an Allotrope document"),
        _ANY,
    ),
    (
        r'(?im)^\d.*\n+"?(TIC|EIC|BPC|Signal|Ion [^:\n]{1,60}): [^\n]{0,300}\.D\b',
        gettext("an Agilent export of several traces, one below the other"),
        joined(" ", [coded("export_each_signal", "Export each signal to a file of its own."), CHEMSTATION]),
    ),
    (
        r"(?im)^[ \t]*(RAW|ELU|MWD)start[ \t]*:|\A.{0,200}WinGPC",
        gettext("a WinGPC report"),
        coded(
            "export_from_wingpc",
            "In WinGPC, export only the raw data, with a column of times and one for each detector.",
        ),
    ),
)
# Each kind of folder has a file that shows it, and a pattern for the names of all its files.
_BY_FOLDER = (
    (
        r"_(FUNC|CHRO)\d+\.DAT",
        r"_.*",
        gettext("a Waters MassLynx folder"),
        coded("convert_from_masslynx", "Convert it to netCDF with MassLynx's DataBridge."),
    ),
    (
        r"Chrom\.\d+\.Xml",
        r"Chrom\..*|.*\.xml|[a-z]*Data|NextFrac.*",
        gettext("a UNICORN result"),
        coded("export_from_unicorn", "In UNICORN's Evaluation, export the curve as CSV, against time."),
    ),
)


def refuse_by_text(text: str) -> None:
    """Name the format of a text that no reader could read, if it is a known one."""
    for signature, kind, advice in _BY_TEXT:
        if re.search(signature, text):
            raise InputError(_unsupported(kind, advice))


def unreadable_folders(paths: list[str]) -> Iterator[tuple[str, set[str], Message]]:
    """Yield each vendor's folder that cannot be read: its name, its files' paths, and the refusal."""
    folders: dict[str, dict[str, str]] = {}
    for path in sorted(paths):
        folder, _, name = path.rpartition("/")
        folders.setdefault(folder, {})[name] = path
    for folder, files in folders.items():
        for sign, member, kind, advice in _BY_FOLDER:
            if first := next((name for name in files if re.fullmatch(sign, name, re.IGNORECASE)), None):
                own = {path for name, path in files.items() if re.fullmatch(member, name, re.IGNORECASE)}
                yield folder or first, own, _unsupported(kind, advice)


def refuse_by_content(data: bytes) -> None:
    for signature, kind, advice in _BY_SIGNATURE:
        if re.match(signature, data[:200]):
            raise InputError(_unsupported(kind, advice))
    if data.startswith(_OFFICE_CONTAINER):
        if any(stream.encode("utf-16-le") in data for stream in ("Workbook", "EncryptedPackage")):
            raise InputError(
                coded(
                    "excel_old_or_protected",
                    "It is an old or protected Excel workbook. {advice}",
                    advice=_SPREADSHEET,
                )
            )
        if any(
            stream.encode("utf-16-le") in data for stream in ("LSS Raw Data", "LC Raw Data", "GC Raw Data")
        ):
            raise InputError(_unsupported(gettext("a Shimadzu LabSolutions data file"), _LABSOLUTIONS))


def _unsupported(kind: Message, advice: Message) -> Message:
    return coded(
        "format_unsupported", "It is {kind}, which cannot be read. {advice}", kind=kind, advice=advice
    )


def refusal(name: str) -> InputError:
    """This refusal is for a file that no reader knows. Its name only chooses the advice."""
    extension = name.rpartition(".")[2].lower()
    for extensions, kind, advice in _BY_EXTENSION:
        if extension in extensions.split():
            return InputError(
                coded(
                    "format_seems_unsupported",
                    "It appears to be {kind}, which cannot be read. {advice}",
                    kind=kind,
                    advice=advice,
                )
            )
    return InputError(
        coded("format_unknown", "It is damaged, or not in a format that can be read. {advice}", advice=_ANY)
    )
