// Counts the files under a folder by kind: a provider streams them, and SQL joins them with kinds.csv.
// From a clone: dotnet fsi build.fsx run [folder]. Elsewhere the packages must be in a NuGet source.
#r "nuget: DataFusion.FSharp, 0.1.0"

open System.IO
open System.Runtime.InteropServices
open Apache.Arrow
open Apache.Arrow.Types
open DataFusion.FSharp

let folder =
    match fsi.CommandLineArgs with
    | [| _; given |] -> DirectoryInfo given
    | _ -> DirectoryInfo(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../.."))

if not folder.Exists then
    eprintfn $"There is no folder {folder.FullName}."
    exit 1

/// Hidden files count. Symbolic links are neither counted nor followed, and unreadable folders are passed over.
let everyFile =
    EnumerationOptions(
        RecurseSubdirectories = true,
        IgnoreInaccessible = true,
        AttributesToSkip = FileAttributes.ReparsePoint
    )

let fileSchema =
    Schema(
        [
            Field("extension", StringType.Default, false)
            Field("size", Int64Type.Default, false)
        ],
        null
    )

let toBatch (files: FileInfo[]) =
    let extensions = StringArray.Builder().AppendRange(files |> Seq.map _.Extension)
    let sizes = Int64Array.Builder().AppendRange(files |> Seq.map _.Length)
    new RecordBatch(fileSchema, [ extensions.Build(); sizes.Build() ], files.Length)

let files =
    provider {
        schema fileSchema

        scan (fun _ ->
            folder.EnumerateFiles("*", everyFile)
            |> Seq.filter _.Exists
            |> Seq.chunkBySize 1024
            |> Seq.map toBatch)
    }

let ctx =
    session {
        table "files" files
        csv "kinds" (Path.Combine(__SOURCE_DIRECTORY__, "kinds.csv"))
    }

printfn $"Files under {folder.FullName}"

ctx
|> Session.sql
    """
    WITH classified AS (
        SELECT coalesce(kind, 'other') AS label, size
        FROM files LEFT JOIN kinds ON lower(files.extension) = kinds.extension)
    SELECT coalesce(label, 'total') AS kind, count(*) AS files, coalesce(sum(size), 0) AS bytes
    FROM classified
    GROUP BY ROLLUP (label)
    ORDER BY label IS NULL, bytes DESC, kind
    """
|> DataFrame.show
