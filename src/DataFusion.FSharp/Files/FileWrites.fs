namespace DataFusion.FSharp

open System.Threading
open System.Threading.Tasks

/// Frames written to files.
[<AutoOpen>]
module FileWrites =
    /// Writing files. A write that fails or is cancelled leaves the previous files as they were.
    [<RequireQualifiedAccess>]
    module DataFrame =
        /// Runs the query into files, and returns the number of rows.
        /// <exception cref="T:DataFusion.DataFusionIOException">A file cannot be written.</exception>
        let writeAsync (target: FileTarget) (token: CancellationToken) (frame: DataFrame) : Task<int64> =
            backgroundTask {
                Guard.notNull (nameof frame) frame

                let! reply =
                    QueryScope.within (frame.NewScope "write") token (fun scope ->
                        Bridge.call
                            "files.write"
                            {
                                frame.Request scope with
                                    Json = FileTarget.toJson target
                            }
                            token)

                return Json.asInt64 reply.Json
            }

        /// Runs the query into files, and returns the number of rows.
        /// <exception cref="T:DataFusion.DataFusionIOException">A file cannot be written.</exception>
        let write (target: FileTarget) (frame: DataFrame) : int64 =
            Blocking.run (fun () -> writeAsync target CancellationToken.None frame)

        /// Runs the query into a Parquet file, and returns the number of rows.
        let writeParquetAsync (path: string) (token: CancellationToken) (frame: DataFrame) : Task<int64> =
            writeAsync (FileTarget.parquet path) token frame

        /// Runs the query into a Parquet file, and returns the number of rows.
        let writeParquet (path: string) (frame: DataFrame) : int64 = write (FileTarget.parquet path) frame

        /// Runs the query into a CSV file, and returns the number of rows.
        let writeCsvAsync (path: string) (token: CancellationToken) (frame: DataFrame) : Task<int64> =
            writeAsync (FileTarget.csv path) token frame

        /// Runs the query into a CSV file, and returns the number of rows.
        let writeCsv (path: string) (frame: DataFrame) : int64 = write (FileTarget.csv path) frame

        /// Runs the query into a file of JSON lines, and returns the number of rows.
        let writeJsonAsync (path: string) (token: CancellationToken) (frame: DataFrame) : Task<int64> =
            writeAsync (FileTarget.json path) token frame

        /// Runs the query into a file of JSON lines, and returns the number of rows.
        let writeJson (path: string) (frame: DataFrame) : int64 = write (FileTarget.json path) frame
