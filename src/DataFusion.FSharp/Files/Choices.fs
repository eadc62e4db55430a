namespace DataFusion

/// How a CSV or JSON file is compressed as a whole.
type FileCompression =
    /// Not at all.
    | Uncompressed = 0
    /// As in `.gz`.
    | Gzip = 1
    /// As in `.bz2`.
    | Bzip2 = 2
    /// As in `.xz`.
    | Xz = 3
    /// As in `.zst`.
    | Zstd = 4

/// What a date such as 03/04/2025 means.
type DateOrder =
    /// The third of April.
    | DayFirst = 0
    /// The fourth of March.
    | MonthFirst = 1

namespace DataFusion.FSharp

open System
open DataFusion

[<RequireQualifiedAccess>]
type internal FileFormat =
    | Csv
    | Json
    | Parquet
    | Arrow
    | Avro

[<RequireQualifiedAccess>]
module internal FileFormat =
    let name (format: FileFormat) : string =
        match format with
        | FileFormat.Csv -> "csv"
        | FileFormat.Json -> "json"
        | FileFormat.Parquet -> "parquet"
        | FileFormat.Arrow -> "arrow"
        | FileFormat.Avro -> "avro"

    let text: FileFormat list = [ FileFormat.Csv; FileFormat.Json ]

    /// Refuses an option that the format would ignore.
    let require (formats: FileFormat list) (option: string) (format: FileFormat) : unit =
        if not (List.contains format formats) then
            raise (ConfigurationException $"The option {option} does not apply to {name format} files.")

    /// The name of a member of an enumeration, which may hold any number.
    let choice (parameter: string) (value: Enum) : string =
        match Enum.GetName(value.GetType(), value) with
        | null -> raise (ArgumentOutOfRangeException(parameter, value, "The value is no member of its enumeration."))
        | known -> known
