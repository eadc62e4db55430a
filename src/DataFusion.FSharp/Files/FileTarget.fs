namespace DataFusion.FSharp

open System.Globalization
open System.Text.Json.Nodes
open DataFusion

/// Files to write: their format, their path and their options.
[<NoEquality; NoComparison>]
type FileTarget = internal {
    TargetFormat: FileFormat
    TargetPath: string
    PartitionBy: string list
    Marks: Map<string, char>
    WriteOptions: Map<string, string>
} with

    /// The format and the path.
    override this.ToString() : string =
        $"{FileFormat.name this.TargetFormat} {this.TargetPath}"

/// Describes files to write. A path names one file, which is replaced. If it names a folder, ends in a slash or
/// gets partitions, new files are added below it.
[<RequireQualifiedAccess>]
module FileTarget =
    let private create (format: FileFormat) (path: string) : FileTarget =
        Guard.notNull (nameof path) path

        {
            TargetFormat = format
            TargetPath = path
            PartitionBy = []
            Marks = Map.empty
            WriteOptions = Map.empty
        }

    let private given (target: FileTarget) : FileTarget =
        Guard.notNull (nameof target) target
        target

    let private only (formats: FileFormat list) (option: string) (target: FileTarget) : FileTarget =
        FileFormat.require formats option (given target).TargetFormat
        target

    let private setMark (key: string) (mark: char) (target: FileTarget) : FileTarget = {
        only [ FileFormat.Csv ] key target with
            Marks = target.Marks.Add(key, mark)
    }

    /// Parquet.
    let parquet (path: string) : FileTarget = create FileFormat.Parquet path

    /// CSV in UTF-8, with a header.
    let csv (path: string) : FileTarget = create FileFormat.Csv path

    /// JSON, one object a line.
    let json (path: string) : FileTarget = create FileFormat.Json path

    /// Any of DataFusion's options of the format, by the key that COPY takes, such as "date_format".
    let set (key: string) (value: string) (target: FileTarget) : FileTarget =
        Guard.notNull (nameof key) key
        Guard.notNull (nameof value) value

        {
            given target with
                WriteOptions = target.WriteOptions.Add(key, value)
        }

    /// Files the rows in folders such as `year=2025`, by these columns, which the files then leave out.
    let partitionBy (columns: seq<string>) (target: FileTarget) : FileTarget =
        Guard.notNull (nameof columns) columns
        let copy = List.ofSeq columns
        copy |> List.iter (Guard.notNull (nameof columns))
        { given target with PartitionBy = copy }

    /// How CSV or JSON files are compressed. By default the path's extension decides.
    let compression (compression: FileCompression) (target: FileTarget) : FileTarget =
        only FileFormat.text "compression" target
        |> set "compression" (FileFormat.choice (nameof compression) compression)

    /// How the pages of Parquet files are compressed, as in "snappy", "zstd(3)" or "uncompressed".
    let codec (codec: string) (target: FileTarget) : FileTarget =
        Guard.notNull (nameof codec) codec
        only [ FileFormat.Parquet ] "codec" target |> set "compression" codec

    /// The most rows in a row group of a Parquet file.
    let maxRowGroupSize (rows: int) (target: FileTarget) : FileTarget =
        Guard.atLeast 1L (nameof rows) (int64 rows)

        only [ FileFormat.Parquet ] "maxRowGroupSize" target
        |> set "max_row_group_size" (rows.ToString CultureInfo.InvariantCulture)

    /// Whether a CSV file starts with the names of its columns, as it does by default.
    let hasHeader (on: bool) (target: FileTarget) : FileTarget =
        only [ FileFormat.Csv ] "hasHeader" target
        |> set "has_header" (if on then "true" else "false")

    /// The character between the values of a CSV row.
    let delimiter (mark: char) (target: FileTarget) : FileTarget = setMark "delimiter" mark target

    /// The character around the CSV values that need it.
    let quote (mark: char) (target: FileTarget) : FileTarget = setMark "quote" mark target

    /// What stands for null in a CSV file. By default, nothing.
    let nullValue (text: string) (target: FileTarget) : FileTarget =
        Guard.notNull (nameof text) text
        only [ FileFormat.Csv ] "nullValue" target |> set "null_value" text

    let internal toJson (target: FileTarget) : JsonNode =
        Json.object [
            "path", Json.text (given target).TargetPath
            "format", Json.text (FileFormat.name target.TargetFormat)
            "partitionBy", Json.array (List.map Json.text target.PartitionBy)
            "settings", Json.object [ for option in target.WriteOptions -> option.Key, Json.text option.Value ]
            for mark in target.Marks do
                mark.Key, Json.text (string<char> mark.Value)
        ]
