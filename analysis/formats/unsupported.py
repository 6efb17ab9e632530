"""Some files are not read, and their refusal says what to export instead."""

import re

from analysis.errors import InputError

CHEMSTATION = "In ChemStation choose File > Export File > AIA File; in OpenLab CDS, export raw data as AIA."
MASSHUNTER = "In MassHunter, export the chromatogram as CSV."
_LABSOLUTIONS = (
    "In LabSolutions Postrun choose File > Export Data, as ASCII with the chromatogram, or as AIA."
)
_EMPOWER = "In Empower, export the channel with an export method whose raw data format is ASCII or AIA."
_CHROMELEON = "In Chromeleon, export the injection's raw data as text or as AnDI (.cdf)."
_ANY = "Export the chromatogram as AIA/ANDI (.cdf), or as text with a column of times and one of signal."
_SPREADSHEET = "Save it as .xlsx, without a password, or as CSV."

_BY_EXTENSION = (
    ("lcd gcd qgd", "a Shimadzu LabSolutions data file", _LABSOLUTIONS),
    ("cmb cmbx acd", "a Chromeleon backup or raw file", _CHROMELEON),
    ("uv ms sp reg it", "an Agilent spectrum or register file", f"Add its .ch files instead. {CHEMSTATION}"),
    ("rx acaml acam_", "an Agilent result file, without the trace", "Add the .dx file or .D folder instead."),
    ("bin cg cd", "a binary file, perhaps from MassHunter", MASSHUNTER),
    ("dat", "a native EZChrom or Waters data file", f"In EZChrom, export as ASCII or AIA. {_EMPOWER}"),
    ("exp dmp ars", "an Empower project or report", _EMPOWER),
    ("raw rst", "a native Thermo, Waters or TotalChrom file", _ANY),
    ("prm", "a Clarity chromatogram", "In Clarity choose File > Export > Export Chromatogram, as AIA."),
    ("run sms", "a Varian data file", _ANY),
    ("wiff", "a SCIEX data file", _ANY),
    ("xls xlsx xlsb ods numbers", "a spreadsheet in an old, protected or other format", _SPREADSHEET),
)
_BY_SIGNATURE = (
    (rb"%PDF", "a PDF", f"A report does not hold the trace. {_ANY}"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", "a picture", _ANY),
    (rb"\x89HDF|CDF\x05", "a netCDF-4 or HDF5 file", "Export it as AIA/ANDI, which is classic netCDF."),
    (rb"Rar!\x1a|7z\xbc\xaf|\x1f\x8b|\xfd7zXZ|BZh\d1AY", "an archive but not a zip", "Unpack it, or zip it."),
    (rb"\x01\xa1F\0i\0n\0n", "a Thermo Xcalibur file", "Convert it to ANDI with Xcalibur's File Converter."),
    (rb"PENX", "a TotalChrom file", "Convert it to AIA with TotalChrom's Convert tool."),
    (rb"(\xef\xbb\xbf)?\s*<(\?xml|!DOCTYPE|html)", "an XML or HTML file", _ANY),
)
_OFFICE_CONTAINER = b"\xd0\xcf\x11\xe0"


def refuse_by_content(data: bytes) -> None:
    for signature, kind, advice in _BY_SIGNATURE:
        if re.match(signature, data[:200]):
            raise InputError(f"It is {kind}, which cannot be read. {advice}")
    if data.startswith(_OFFICE_CONTAINER):
        if any(stream.encode("utf-16-le") in data for stream in ("Workbook", "EncryptedPackage")):
            raise InputError(f"It is an old or protected Excel workbook. {_SPREADSHEET}")
        if any(
            stream.encode("utf-16-le") in data for stream in ("LSS Raw Data", "LC Raw Data", "GC Raw Data")
        ):
            raise InputError(
                f"It is a Shimadzu LabSolutions data file, which cannot be read. {_LABSOLUTIONS}"
            )


def refusal(name: str) -> InputError:
    """This refusal is for a file that no reader knows. Its name only chooses the advice."""
    extension = name.rpartition(".")[2].lower()
    for extensions, kind, advice in _BY_EXTENSION:
        if extension in extensions.split():
            return InputError(f"It appears to be {kind}, which cannot be read. {advice}")
    return InputError(f"It is damaged, or not in a format that can be read. {_ANY}")
