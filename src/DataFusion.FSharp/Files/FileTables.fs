namespace DataFusion.FSharp

open System.Threading
open System.Threading.Tasks

/// Files as tables and frames.
[<AutoOpen>]
module FileTables =
    /// Reading files. A path names a file, a folder or a glob, on disk or in an object store.
    [<RequireQualifiedAccess>]
    module Session =
        /// Makes files a table. Its columns are fixed now, and each query reads the files as they are then.
        /// <exception cref="T:DataFusion.DataFusionIOException">A file is missing or cannot be read.</exception>
        /// <exception cref="T:DataFusion.PlanException">The name is taken.</exception>
        let registerFileAsync
            (name: string)
            (source: FileSource)
            (token: CancellationToken)
            (session: Session)
            : Task<unit> =
            backgroundTask {
                Guard.notNull (nameof name) name

                let! _ =
                    Bridge.call "files.register" (Session.address (FileSource.toMessage name source) session) token

                return ()
            }

        /// Makes files a table. Its columns are fixed now, and each query reads the files as they are then.
        /// <exception cref="T:DataFusion.DataFusionIOException">A file is missing or cannot be read.</exception>
        /// <exception cref="T:DataFusion.PlanException">The name is taken.</exception>
        let registerFile (name: string) (source: FileSource) (session: Session) : unit =
            Blocking.run (fun () -> registerFileAsync name source CancellationToken.None session)

        /// A frame over files, without a table.
        /// <exception cref="T:DataFusion.DataFusionIOException">A file is missing or cannot be read.</exception>
        let readFileAsync (source: FileSource) (token: CancellationToken) (session: Session) : Task<DataFrame> =
            backgroundTask {
                let! reply =
                    Bridge.call "files.read" (Session.address (FileSource.toMessage "" source) session) token

                return DataFrame.ofReply reply
            }

        /// A frame over files, without a table.
        /// <exception cref="T:DataFusion.DataFusionIOException">A file is missing or cannot be read.</exception>
        let readFile (source: FileSource) (session: Session) : DataFrame =
            Blocking.run (fun () -> readFileAsync source CancellationToken.None session)

        /// Makes CSV files a table.
        let registerCsvAsync (name: string) (path: string) (token: CancellationToken) (session: Session) : Task<unit> =
            registerFileAsync name (FileSource.csv path) token session

        /// Makes CSV files a table.
        let registerCsv (name: string) (path: string) (session: Session) : unit =
            registerFile name (FileSource.csv path) session

        /// A frame over CSV files.
        let readCsvAsync (path: string) (token: CancellationToken) (session: Session) : Task<DataFrame> =
            readFileAsync (FileSource.csv path) token session

        /// A frame over CSV files.
        let readCsv (path: string) (session: Session) : DataFrame = readFile (FileSource.csv path) session

        /// Makes JSON files a table.
        let registerJsonAsync (name: string) (path: string) (token: CancellationToken) (session: Session) : Task<unit> =
            registerFileAsync name (FileSource.json path) token session

        /// Makes JSON files a table.
        let registerJson (name: string) (path: string) (session: Session) : unit =
            registerFile name (FileSource.json path) session

        /// A frame over JSON files.
        let readJsonAsync (path: string) (token: CancellationToken) (session: Session) : Task<DataFrame> =
            readFileAsync (FileSource.json path) token session

        /// A frame over JSON files.
        let readJson (path: string) (session: Session) : DataFrame = readFile (FileSource.json path) session

        /// Makes Parquet files a table.
        let registerParquetAsync
            (name: string)
            (path: string)
            (token: CancellationToken)
            (session: Session)
            : Task<unit> =
            registerFileAsync name (FileSource.parquet path) token session

        /// Makes Parquet files a table.
        let registerParquet (name: string) (path: string) (session: Session) : unit =
            registerFile name (FileSource.parquet path) session

        /// A frame over Parquet files.
        let readParquetAsync (path: string) (token: CancellationToken) (session: Session) : Task<DataFrame> =
            readFileAsync (FileSource.parquet path) token session

        /// A frame over Parquet files.
        let readParquet (path: string) (session: Session) : DataFrame =
            readFile (FileSource.parquet path) session

        /// Makes Arrow IPC files a table.
        let registerArrowAsync
            (name: string)
            (path: string)
            (token: CancellationToken)
            (session: Session)
            : Task<unit> =
            registerFileAsync name (FileSource.arrow path) token session

        /// Makes Arrow IPC files a table.
        let registerArrow (name: string) (path: string) (session: Session) : unit =
            registerFile name (FileSource.arrow path) session

        /// A frame over Arrow IPC files.
        let readArrowAsync (path: string) (token: CancellationToken) (session: Session) : Task<DataFrame> =
            readFileAsync (FileSource.arrow path) token session

        /// A frame over Arrow IPC files.
        let readArrow (path: string) (session: Session) : DataFrame =
            readFile (FileSource.arrow path) session

        /// Makes Avro files a table.
        let registerAvroAsync (name: string) (path: string) (token: CancellationToken) (session: Session) : Task<unit> =
            registerFileAsync name (FileSource.avro path) token session

        /// Makes Avro files a table.
        let registerAvro (name: string) (path: string) (session: Session) : unit =
            registerFile name (FileSource.avro path) session

        /// A frame over Avro files.
        let readAvroAsync (path: string) (token: CancellationToken) (session: Session) : Task<DataFrame> =
            readFileAsync (FileSource.avro path) token session

        /// A frame over Avro files.
        let readAvro (path: string) (session: Session) : DataFrame = readFile (FileSource.avro path) session

    type SessionBuilder with
        /// Makes files a table, with options.
        [<CustomOperation "file">]
        member _.File(draft: SessionDraft, name: string, source: FileSource) : SessionDraft =
            draft.Then(Session.registerFile name source)

        /// Makes CSV files a table.
        [<CustomOperation "csv">]
        member _.Csv(draft: SessionDraft, name: string, path: string) : SessionDraft =
            draft.Then(Session.registerCsv name path)

        /// Makes JSON files a table.
        [<CustomOperation "json">]
        member _.Json(draft: SessionDraft, name: string, path: string) : SessionDraft =
            draft.Then(Session.registerJson name path)

        /// Makes Parquet files a table.
        [<CustomOperation "parquet">]
        member _.Parquet(draft: SessionDraft, name: string, path: string) : SessionDraft =
            draft.Then(Session.registerParquet name path)

        /// Makes Arrow IPC files a table.
        [<CustomOperation "arrow">]
        member _.Arrow(draft: SessionDraft, name: string, path: string) : SessionDraft =
            draft.Then(Session.registerArrow name path)

        /// Makes Avro files a table.
        [<CustomOperation "avro">]
        member _.Avro(draft: SessionDraft, name: string, path: string) : SessionDraft =
            draft.Then(Session.registerAvro name path)
