module DataFusion.Tests.Files.StoreTests

open System
open System.IO
open System.Text
open Expecto
open DataFusion
open DataFusion.FSharp
open DataFusion.Tests.Files.BinarySupport
open DataFusion.Tests.Files.FileSupport
open DataFusion.Tests.Files.ServerSupport

let private at (server: string) (store: ObjectStore) : ObjectStore =
    store |> ObjectStore.endpoint (servers ()).[server] |> ObjectStore.maxRetries 0

let private s3 (credential: StoreCredential) : ObjectStore =
    ObjectStore.s3 "data" credential |> at "s3"

let private azure (credential: StoreCredential) : ObjectStore =
    ObjectStore.azure (servers ()).["account"] "data" credential |> at "azure"

let private web (path: string) : string = (servers ()).["web"] + path

let private writable: (string * (unit -> ObjectStore)) list = [
    "S3",
    (fun () ->
        s3 (StoreCredential.AccessKey("S3RVER", "S3RVER"))
        |> ObjectStore.region "eu-west-1")
    "Azure with a key", (fun () -> azure (StoreCredential.AccountKey (servers ()).["azureKey"]))
    "Azure with a SAS token", (fun () -> azure (StoreCredential.SasToken("?" + (servers ()).["azureSas"])))
]

/// Registers the store, and returns the URL of a new folder in it.
let private folderIn (store: ObjectStore) (place: Place) : string =
    Session.registerObjectStore store place.Session
    $"{store}/{Path.GetFileName place.Root}"

let private write (sql: string) (target: FileTarget) (place: Place) : unit =
    use frame = Session.sql sql place.Session
    DataFrame.write target frame |> ignore

[<Tests>]
let stores: Test =
    testList "Files.Stores" [
        for name, store in writable do
            placed $"{name} round-trips files, folders and globs" (fun place ->
                let folder = folderIn (store ()) place
                let sql = "select value as n, value % 2 as k from range(3)"
                let rows = [ "0|0"; "1|1"; "2|0" ]
                write sql (FileTarget.csv $"{folder}/Zoë [1].csv.gz") place
                write sql (FileTarget.json $"{folder}/a.json") place
                write sql (FileTarget.parquet $"{folder}/t" |> FileTarget.partitionBy [ "k" ]) place

                for source in
                    [
                        FileSource.csv $"{folder}/Zoë [1].csv.gz"
                        FileSource.json $"{folder}/*.json"
                        FileSource.parquet $"{folder}/t"
                    ] do
                    Expect.equal (sortedTableOf source place).Tail rows $"the rows of {source}"

                unreadable [ $"{folder}/gone.csv"; "no such file" ] (FileSource.csv $"{folder}/gone.csv") place)

            placed $"{name} takes a file in parts, and keeps it when the next write fails" (fun place ->
                let path = folderIn (store ()) place + "/a.csv"
                Session.setOption "datafusion.execution.objectstore_writer_buffer_size" "50000" place.Session
                write "select * from range(20000)" (FileTarget.csv path) place
                let failing = "select 1000000 / (40000 - value) + value from range(50000)"

                refuses<ExecutionException> [ "Divide by zero" ] (fun () -> write failing (FileTarget.csv path) place)

                Session.registerCsv "t" path place.Session

                Expect.equal (ask "select count(*), sum(value) from t" place) [ "20000|199990000" ] "the first file")

        placed "HTTP serves every format, with its headers" (fun place ->
            write "select 1 as \"Id\", 'Zoë' as \"Name\"" (FileTarget.parquet (place.Path "a.parquet")) place

            let store =
                ObjectStore.http (web "")
                |> ObjectStore.header "Authorization" ("Bearer " + (servers ()).["webToken"])

            use remote = session { objectStore store }

            for name, source, bytes in
                [
                    "a.csv", FileSource.csv, inCodePage 1252 "People\nId;Name\n1;Zoë\n"
                    "a.json", FileSource.json, withMark Encoding.Unicode """[{"Id":1,"Name":"Zoë"}]"""
                    "a.parquet", FileSource.parquet, File.ReadAllBytes(place.Path "a.parquet")
                    "a.arrow", FileSource.arrow, arrowFile [ [ 1L, "Zoë" ] ]
                    "a.avro", FileSource.avro, avroFile [ [ 1L, "Zoë" ] ]
                ] do
                servers().Publish($"private/{name}", bytes)
                use frame = Session.readFile (source (web $"/private/{name}")) remote
                Expect.equal (linesOf frame) [ "1|Zoë" ] name

            Session.registerObjectStore (ObjectStore.http (web "")) place.Session
            unreadable [ web "/private/a.csv"; "401" ] (FileSource.csv (web "/private/a.csv")) place
            unreadable [ web "/gone.csv"; "404" ] (FileSource.csv (web "/gone.csv")) place)

        placed "Google Cloud sends its bearer token to its endpoint" (fun place ->
            servers().Publish("private/google.csv", "n\n1\n"B)

            let store =
                ObjectStore.googleCloud "private" (StoreCredential.BearerToken (servers ()).["webToken"])

            Session.registerObjectStore (at "web" store) place.Session
            Expect.equal (tableOf (FileSource.csv "gs://private/google.csv") place) [ "n:int64"; "1" ] "the table")

        for name, create in
            [
                "S3", ObjectStore.s3
                "Azure", ObjectStore.azure "account"
                "Google Cloud", ObjectStore.googleCloud
            ] do
            placed $"{name} goes unsigned when told to" (fun place ->
                let store = create "unsigned" StoreCredential.Anonymous |> at "web"
                servers().Publish($"unsigned/{Path.GetFileName place.Root}/a.csv", "n\n1\n"B)

                Expect.equal
                    (tableOf (FileSource.csv (folderIn store place + "/a.csv")) place)
                    [ "n:int64"; "1" ]
                    "the table")
    ]

let private secret = "t0p+s3cr3t/K3y="

let private expectHidden (text: string) : unit =
    Expect.isFalse (text.Contains "s3cr3t") $"a secret is in: {text}"

[<Tests>]
let secrets: Test =
    testList "Files.Secrets" [
        for name, store in
            [
                "S3",
                (fun () ->
                    ObjectStore.s3 "echo" (StoreCredential.AccessKey("id-s3cr3t", secret, "token-s3cr3t"))
                    |> at "web")
                "Azure",
                (fun () ->
                    ObjectStore.azure "a" "echo" (StoreCredential.SasToken $"sv=1&sig={Uri.EscapeDataString secret}")
                    |> at "web")
                "Google Cloud",
                (fun () -> ObjectStore.googleCloud "echo" (StoreCredential.BearerToken secret) |> at "web")
                "HTTP",
                (fun () ->
                    ObjectStore.http (web "")
                    |> ObjectStore.header "Authorization" $"Bearer {secret}")
            ] do
            placed $"of {name} are in no error, plan or text, though the server repeats them" (fun place ->
                let store = store ()
                Session.registerObjectStore store place.Session
                let path = $"{store}/echo/a.csv"

                expectHidden (
                    failureOf<DataFusionIOException> [ path; "400" ] (fun () ->
                        tableOf (FileSource.csv path) place |> ignore)
                )

                expectHidden (
                    failureOf<DataFusionIOException> [ "***" ] (fun () -> write "select 1" (FileTarget.csv path) place)
                )

                expectHidden (planOf $"copy (select 1) to '{path}'" place)
                expectHidden (sprintf "%O %A" store store))

        placed "that are wrong are refused by the real servers" (fun place ->
            for store in
                [
                    s3 (StoreCredential.AccessKey("id-s3cr3t", secret))
                    azure (StoreCredential.SasToken "sv=2020-02-10&sig=s3cr3t")
                ] do
                let folder = folderIn store place

                expectHidden (
                    failureOf<DataFusionIOException> [ folder; "403" ] (fun () ->
                        tableOf (FileSource.csv $"{folder}/") place |> ignore)
                ))

        placed "in a URL or a bad option are refused without being repeated" (fun place ->
            let key = StoreCredential.AccessKey("id", secret)
            expectHidden (sprintf "%O %A" key key)

            for part, store in
                [
                    "line end", ObjectStore.s3 "b" (StoreCredential.AccessKey("id", "s3cr3t\n"))
                    "empty", ObjectStore.s3 "b" (StoreCredential.AccessKey("", ""))
                    "access key", ObjectStore.s3 "b" (StoreCredential.SasToken secret)
                    "Endpoint", ObjectStore.s3 "b" key |> ObjectStore.endpoint "http://me:s3cr3t@127.0.0.1"
                    "Timeout", ObjectStore.s3 "b" key |> ObjectStore.timeout TimeSpan.Zero
                    "bucket", ObjectStore.s3 "s3://b" key
                    "az://c", ObjectStore.azure "a" "c" (StoreCredential.AccountKey "s3cr3t!")
                    "JSON", ObjectStore.googleCloud "b" (StoreCredential.ServiceAccountKey "\"s3cr3t\"")
                    "Url", ObjectStore.http "http://127.0.0.1/?key=s3cr3t"
                ] do
                expectHidden (
                    failureOf<ConfigurationException> [ part ] (fun () ->
                        Session.registerObjectStore store place.Session)
                )

                expectHidden (string<ObjectStore> store)

            for url in [ "http://me:s3cr3t@127.0.0.1/a.csv"; "az://c/a.csv?sig=s3cr3t" ] do
                expectHidden (
                    failureOf<ConfigurationException> [ "credentials" ] (fun () ->
                        Session.readCsv url place.Session |> ignore)
                )

            refuses<ArgumentNullException> [ "credential" ] (fun () ->
                ObjectStore.s3 "b" Unchecked.defaultof<_> |> ignore))
    ]
