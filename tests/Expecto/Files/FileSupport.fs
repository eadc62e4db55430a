module DataFusion.Tests.Files.FileSupport

open System
open System.Globalization
open System.IO
open System.IO.Compression
open System.Text
open Apache.Arrow
open Apache.Arrow.Types
open Expecto
open DataFusion
open DataFusion.FSharp
open DataFusion.Tests

/// A session and a folder that is deleted with it.
type Place() =
    let folder = new TempFolder()
    let root = folder.Path
    member val Session: Session = session { targetPartitions 4 }
    member _.Root: string = root
    member _.Path(name: string) : string = folder.File name

    member this.Save(name: string, bytes: byte[]) : string =
        let path = this.Path name
        Directory.CreateDirectory(Path.GetDirectoryName path) |> ignore
        File.WriteAllBytes(path, bytes)
        path

    member this.Save(name: string, text: string) : string =
        this.Save(name, Encoding.UTF8.GetBytes text)

    /// Every file below the folder, by its relative path.
    member _.Files: string list =
        [
            for file in Directory.GetFiles(root, "*", SearchOption.AllDirectories) ->
                Path.GetRelativePath(root, file).Replace('\\', '/')
        ]
        |> List.sort

    interface IDisposable with
        member this.Dispose() =
            (this.Session :> IDisposable).Dispose()
            (folder :> IDisposable).Dispose()

let placed (name: string) (body: Place -> unit) : Test =
    testCase name (fun () ->
        use place = new Place()
        body place)

let rec private cell (array: IArrowArray) (row: int) : string =
    let join (parts: seq<string>) = String.Join(",", parts)

    match array with
    | _ when array.IsNull row -> "null"
    | :? StringArray as texts -> texts.GetString row
    | :? StringViewArray as texts -> texts.GetString row
    | :? BooleanArray as flags -> if flags.GetValue(row).Value then "true" else "false"
    | :? Int32Array as numbers -> string<int> (numbers.GetValue row).Value
    | :? Int64Array as numbers -> string<int64> (numbers.GetValue row).Value
    | :? DoubleArray as numbers -> numbers.GetValue(row).Value.ToString("R", CultureInfo.InvariantCulture)
    | :? Decimal128Array as numbers -> numbers.GetValue(row).Value.ToString CultureInfo.InvariantCulture
    | :? Date32Array as days -> days.GetDateOnly(row).Value.ToString("O", CultureInfo.InvariantCulture)
    | :? TimestampArray as times ->
        times.GetTimestamp(row).Value.UtcDateTime.ToString("yyyy-MM-dd HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture)
    | :? ListArray as lists ->
        let items = lists.GetSlicedValues row
        $"[{join (Seq.init items.Length (cell items))}]"
    | :? StructArray as records -> $"({join (records.Fields |> Seq.map (fun field -> cell field row))})"
    | _ -> failtest $"No text for {array.Data.DataType.Name}"

/// Each row as its values between bars.
let linesOf (frame: DataFrame) : string list = [
    for batch in DataFrame.collect frame do
        for row in 0 .. batch.Length - 1 -> String.Join("|", batch.Arrays |> Seq.map (fun array -> cell array row))
]

let columnsOf (frame: DataFrame) : string =
    String.Join(
        "|",
        frame.Schema.FieldsList
        |> Seq.map (fun field -> $"{field.Name}:{field.DataType.Name}")
    )

/// The columns, and then the rows in their order.
let tableOf (source: FileSource) (place: Place) : string list =
    use frame = Session.readFile source place.Session
    columnsOf frame :: linesOf frame

/// The columns, and then the rows in sorted order, since several files are read at once.
let sortedTableOf (source: FileSource) (place: Place) : string list =
    let table = tableOf source place
    table.Head :: List.sort table.Tail

let ask (sql: string) (place: Place) : string list =
    use frame = Session.sql sql place.Session
    linesOf frame

let planOf (sql: string) (place: Place) : string =
    use frame = Session.sql sql place.Session
    DataFrame.explain frame

/// Expects an exception of this class whose message has all these parts, and returns the message.
let failureOf<'Error when 'Error :> exn> (parts: string list) (action: unit -> unit) : string =
    let message = (thrown<'Error>(action >> box)).Message
    mentions parts message
    message

let refuses<'Error when 'Error :> exn> (parts: string list) (action: unit -> unit) : unit =
    failureOf<'Error> parts action |> ignore

let unreadable (parts: string list) (source: FileSource) (place: Place) : unit =
    refuses<DataFusionIOException> parts (fun () -> tableOf source place |> ignore)

let declare (columns: (string * IArrowType) list) : FileSource -> FileSource =
    FileSource.schema (Schema([ for name, dataType in columns -> Field(name, dataType, true) ], null))

let gzip (bytes: byte[]) : byte[] =
    use packed = new MemoryStream()
    using (new GZipStream(packed, CompressionLevel.Fastest)) (fun packer -> packer.Write(ReadOnlySpan bytes))
    packed.ToArray()

let inCodePage (page: int) (text: string) : byte[] =
    CodePagesEncodingProvider.Instance.GetEncoding(page).GetBytes text

let withMark (encoding: Encoding) (text: string) : byte[] =
    Array.append (encoding.GetPreamble()) (encoding.GetBytes text)
