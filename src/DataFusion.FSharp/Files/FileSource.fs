namespace DataFusion.FSharp

open System.Text.Json.Nodes
open Apache.Arrow
open Apache.Arrow.Types
open DataFusion

/// Files to read: their format, their path, and whatever is not to be detected.
[<NoEquality; NoComparison>]
type FileSource = internal {
    SourceFormat: FileFormat
    SourcePath: string
    Columns: Field list
    PartitionColumns: Field list
    /// By the native library's names. A node can have one parent, so each message makes its own.
    ReadOptions: Map<string, unit -> JsonNode>
} with

    /// The format and the path.
    override this.ToString() : string =
        $"{FileFormat.name this.SourceFormat} {this.SourcePath}"

/// Describes files to read. A path names a file, a folder or a glob, on disk or in an object store.
[<RequireQualifiedAccess>]
module FileSource =
    let private create (format: FileFormat) (path: string) : FileSource =
        Guard.notNull (nameof path) path

        {
            SourceFormat = format
            SourcePath = path
            Columns = []
            PartitionColumns = []
            ReadOptions = Map.empty
        }

    let private given (source: FileSource) : FileSource =
        Guard.notNull (nameof source) source
        source

    let private set
        (formats: FileFormat list)
        (key: string)
        (value: unit -> JsonNode)
        (source: FileSource)
        : FileSource =
        FileFormat.require formats key (given source).SourceFormat

        {
            source with
                ReadOptions = source.ReadOptions.Add(key, value)
        }

    let private setCsv (key: string) (value: unit -> JsonNode) (source: FileSource) : FileSource =
        set [ FileFormat.Csv ] key value source

    let private setMark (key: string) (mark: char) (source: FileSource) : FileSource =
        setCsv key (fun () -> Json.text (string<char> mark)) source

    /// CSV files, or others with delimited text.
    let csv (path: string) : FileSource = create FileFormat.Csv path

    /// JSON files, each with objects one after another or in one array.
    let json (path: string) : FileSource = create FileFormat.Json path

    /// Parquet files.
    let parquet (path: string) : FileSource = create FileFormat.Parquet path

    /// Arrow IPC files, in the file or the stream format.
    let arrow (path: string) : FileSource = create FileFormat.Arrow path

    /// Avro container files.
    let avro (path: string) : FileSource = create FileFormat.Avro path

    /// The table's columns, in place of those that the files would give.
    let schema (schema: Schema) (source: FileSource) : FileSource =
        Guard.notNull (nameof schema) schema

        if schema.FieldsList.Count = 0 then
            invalidArg (nameof schema) "A table needs at least one column."

        {
            given source with
                Columns = List.ofSeq schema.FieldsList
        }

    /// Adds a column whose values are in folder names such as `year=2025`. Without any, such folders give text columns.
    let partitionColumn (name: string) (dataType: IArrowType) (source: FileSource) : FileSource =
        Guard.notNull (nameof name) name
        Guard.notNull (nameof dataType) dataType

        {
            given source with
                PartitionColumns = source.PartitionColumns @ [ Field(name, dataType, true) ]
        }

    /// Takes only the files of a folder or glob whose names end like this, in any letter case.
    let fileExtension (extension: string) (source: FileSource) : FileSource =
        Guard.notNull (nameof extension) extension
        set [ (given source).SourceFormat ] "fileExtension" (fun () -> Json.text extension) source

    /// How CSV or JSON files are compressed.
    let compression (compression: FileCompression) (source: FileSource) : FileSource =
        let name = FileFormat.choice (nameof compression) compression
        set FileFormat.text "compression" (fun () -> Json.text name) source

    /// The encoding of CSV or JSON files, by a name such as "windows-1251" or "shift_jis".
    let encoding (name: string) (source: FileSource) : FileSource =
        Guard.notNull (nameof name) name
        set FileFormat.text "encoding" (fun () -> Json.text name) source

    /// Detects from only this many records of each CSV or JSON file, instead of from all of them.
    let schemaInferMaxRecords (count: int64) (source: FileSource) : FileSource =
        set FileFormat.text "schemaInferMaxRecords" (fun () -> Json.number count) source

    /// Whether the first row of a CSV table names its columns, as it does by default.
    let hasHeader (on: bool) (source: FileSource) : FileSource =
        setCsv "hasHeader" (fun () -> Json.flag on) source

    /// The character between the values of a CSV row.
    let delimiter (mark: char) (source: FileSource) : FileSource = setMark "delimiter" mark source

    /// The character around quoted CSV values, or NUL if the file does not quote.
    let quote (mark: char) (source: FileSource) : FileSource = setMark "quote" mark source

    /// The character before a quote inside a quoted CSV value. By default the quote is doubled.
    let escape (mark: char) (source: FileSource) : FileSource = setMark "escape" mark source

    /// CSV lines that start with this character are skipped.
    let comment (mark: char) (source: FileSource) : FileSource = setMark "comment" mark source

    /// The number of lines above a CSV table. Zero switches the search for a title off.
    let skipRows (count: int) (source: FileSource) : FileSource =
        setCsv "skipRows" (fun () -> Json.number (int64 count)) source

    /// The point or the comma in the numbers of a CSV file.
    let decimalSeparator (mark: char) (source: FileSource) : FileSource = setMark "decimalSeparator" mark source

    /// Whether the day or the month comes first in the dates of a CSV file.
    let dateOrder (order: DateOrder) (source: FileSource) : FileSource =
        let name = FileFormat.choice (nameof order) order
        setCsv "dateOrder" (fun () -> Json.text name) source

    /// CSV values that mean null, as an empty one always does.
    let nullValues (values: seq<string>) (source: FileSource) : FileSource =
        Guard.notNull (nameof values) values
        let copy = List.ofSeq values
        copy |> List.iter (Guard.notNull (nameof values))
        setCsv "nullValues" (fun () -> Json.array (List.map Json.text copy)) source

    /// A CSV row with too few values is filled with nulls instead of refused.
    let truncatedRows (source: FileSource) : FileSource =
        setCsv "truncatedRows" (fun () -> Json.flag true) source

    /// A CSV row of nothing but delimiters is a row of nulls instead of skipped.
    let keepEmptyRows (source: FileSource) : FileSource =
        setCsv "keepEmptyRows" (fun () -> Json.flag true) source

    let internal toMessage (name: string) (source: FileSource) : Message =
        let isPartition (column: Field) =
            source.PartitionColumns
            |> List.exists (fun partition -> partition.Name = column.Name)

        let columns = (given source).Columns |> List.filter (isPartition >> not)

        if columns.IsEmpty && not source.Columns.IsEmpty then
            raise (ConfigurationException "The schema needs a column that is no partition column.")

        let fields = columns @ source.PartitionColumns

        {
            Message.empty with
                Schema = if fields.IsEmpty then null else Schema(fields, null)
                Json =
                    Json.object [
                        "name", Json.text name
                        "path", Json.text source.SourcePath
                        "format", Json.text (FileFormat.name source.SourceFormat)
                        "partitionCount", Json.number (int64 source.PartitionColumns.Length)
                        "options", Json.object [ for option in source.ReadOptions -> option.Key, option.Value() ]
                    ]
        }
