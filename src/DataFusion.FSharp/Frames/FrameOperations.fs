namespace DataFusion.FSharp

open System.Threading
open System.Threading.Tasks

/// Operations on one frame. Each makes a new frame, leaves its input usable, and reads no rows unless it says so.
/// One that cannot be planned throws a PlanException.
[<AutoOpen>]
module FrameOperations =
    /// Between tables and frames.
    [<RequireQualifiedAccess>]
    module Session =
        /// The table with just this name, or else the one that SQL would find: in any case, or as `schema.table`.
        let tableAsync (name: string) (token: CancellationToken) (session: Session) : Task<DataFrame> =
            backgroundTask {
                let! reply =
                    Bridge.call "frame.table" (Session.address (Message.ofJson (Steps.name name)) session) token

                return DataFrame.ofReply reply
            }

        /// The table with just this name, or else the one that SQL would find: in any case, or as `schema.table`.
        let table (name: string) (session: Session) : DataFrame =
            Blocking.run (fun () -> tableAsync name CancellationToken.None session)

        /// Makes a frame a table, which runs it for each query. The frame may be disposed afterwards.
        let registerView (name: string) (frame: DataFrame) (session: Session) : unit =
            let request = Session.address (Message.ofJson (Steps.name name)) session
            let handles = Array.append [| Steps.handleOf frame |] request.Handles

            Bridge.callNow "frame.register_view" { request with Handles = handles }
            |> ignore

    /// Making frames from a frame.
    [<RequireQualifiedAccess>]
    module DataFrame =
        /// A column for each expression. They may use window functions, or all be aggregates.
        let select (exprs: seq<Expr>) (frame: DataFrame) : DataFrame =
            Steps.apply (Json.text "select") exprs frame

        /// The columns with these names, as `col` finds them.
        let selectColumns (names: seq<string>) (frame: DataFrame) : DataFrame =
            Guard.notNull (nameof names) names
            select (Seq.map col names) frame

        /// The rows for which the condition is true.
        let filter (condition: Expr) (frame: DataFrame) : DataFrame =
            Steps.apply (Json.text "filter") [ condition ] frame

        /// A row for each different set of keys, or one row if there are no keys: the keys, then the results.
        let aggregate (keys: seq<Expr>) (results: seq<Expr>) (frame: DataFrame) : DataFrame =
            Guard.notNull (nameof keys) keys
            Guard.notNull (nameof results) results
            let given = Array.ofSeq results
            Steps.apply (Steps.tagged "aggregate" (Json.number given.Length)) (Seq.append keys given) frame

        /// The rows in the order of the keys, which ascend unless they say otherwise.
        let sort (keys: seq<Expr>) (frame: DataFrame) : DataFrame =
            Steps.apply (Json.text "sort") keys frame

        /// The first rows.
        let limit (count: int64) (frame: DataFrame) : DataFrame =
            Guard.atLeast 0L (nameof count) count
            Steps.apply (Steps.tagged "limit" (Json.array [ Json.number 0L; Json.number count ])) [] frame

        /// The rows after the first ones.
        let skip (count: int64) (frame: DataFrame) : DataFrame =
            Guard.atLeast 0L (nameof count) count
            Steps.apply (Steps.tagged "limit" (Json.array [ Json.number count; null ])) [] frame

        /// Each different row, once.
        let distinct (frame: DataFrame) : DataFrame =
            Steps.apply (Json.text "distinct") [] frame

        /// Adds a column, or replaces the one that has this name in any case.
        let withColumn (name: string) (value: Expr) (frame: DataFrame) : DataFrame =
            Steps.apply (Steps.tagged "withColumn" (Steps.name name)) [ value ] frame

        /// Gives a column another name.
        let withColumnRenamed (oldName: string) (newName: string) (frame: DataFrame) : DataFrame =
            Steps.apply (Steps.tagged "rename" (Steps.names [ oldName; newName ])) [] frame

        /// All columns but these.
        let dropColumns (names: seq<string>) (frame: DataFrame) : DataFrame =
            Steps.apply (Steps.tagged "drop" (Steps.names names)) [] frame

        /// Turns lists into a row for each item, side by side, and structs into a column for each field.
        let unnestColumns (names: seq<string>) (frame: DataFrame) : DataFrame =
            Steps.apply (Steps.tagged "unnest" (Steps.names names)) [] frame

        /// Qualifies every column with this name, which tells the sides of a join apart.
        let alias (name: string) (frame: DataFrame) : DataFrame =
            Steps.apply (Steps.tagged "alias" (Steps.name name)) [] frame

        /// Asks for rows with equal keys to be in the same one of this many partitions.
        let repartitionByHash (keys: seq<Expr>) (count: int) (frame: DataFrame) : DataFrame =
            Guard.atLeast 1L (nameof count) count
            Steps.apply (Steps.tagged "repartition" (Json.number count)) keys frame

        /// Asks for the batches to be dealt to this many partitions.
        let repartition (count: int) (frame: DataFrame) : DataFrame = repartitionByHash [] count frame

        /// The count, null count, mean, standard deviation, minimum, maximum and median of each column, a row each.
        let describe (frame: DataFrame) : DataFrame =
            Steps.apply (Json.text "describe") [] frame

        /// Runs the query now, and returns a frame over its rows in the engine's memory.
        let cacheAsync (token: CancellationToken) (frame: DataFrame) : Task<DataFrame> =
            backgroundTask {
                let request = {
                    Message.empty with
                        Handles = [| Steps.handleOf frame |]
                }

                let! reply = QueryScope.run "cache" (Bridge.call "frame.cache") token request
                return DataFrame.ofReply reply
            }

        /// Runs the query now, and returns a frame over its rows in the engine's memory.
        let cache (frame: DataFrame) : DataFrame =
            Blocking.run (fun () -> cacheAsync CancellationToken.None frame)
