"""Lists the suffixes by which runs are recognised, in lower case, and names their formats for messages."""

RUN_FOLDER_SUFFIX = ".d"
RUN_FILE_SUFFIXES = (".mzml.gz", ".mzml", ".cdf")
FORMAT_NAMES = "Agilent .D, ANDI .cdf, .mzML or .mzML.gz"
