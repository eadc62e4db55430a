namespace DataFusion.FSharp

open System.Collections.Generic
open System.Threading
open System.Threading.Tasks
open DataFusion

/// Results as .NET objects.
[<AutoOpen>]
module ObjectRows =
    /// Reading a frame as objects. Members find their columns by name, ignoring case and underscores; a tuple's items
    /// by position. Any other type reads the only column, and `DataFusion.Row` reads any result.
    [<RequireQualifiedAccess>]
    module DataFrame =
        /// The rows as they are produced. Each enumeration runs the query, and leaving it stops the query.
        /// <exception cref="T:DataFusion.PlanException">A member has no column, or one that it cannot read.</exception>
        /// <exception cref="T:DataFusion.ExecutionException">While reading: a member cannot hold a value exactly.</exception>
        let rows<'T> (frame: DataFrame) : seq<'T> =
            RowStreams.ofSeq<'T> (DataFrame.schema frame) (DataFrame.stream frame)

        /// The rows as they are produced. Each enumeration runs the query, and leaving it stops the query.
        /// <exception cref="T:DataFusion.PlanException">A member has no column, or one that it cannot read.</exception>
        /// <exception cref="T:DataFusion.ExecutionException">While reading: a member cannot hold a value exactly.</exception>
        let rowsAsync<'T> (token: CancellationToken) (frame: DataFrame) : IAsyncEnumerable<'T> =
            RowStreams.ofAsyncSeq<'T> (DataFrame.schema frame) token (DataFrame.streamAsync token frame)

        /// The only row, which is usually one value. As in a SQL subquery, no row counts as NULL.
        /// <exception cref="T:DataFusion.ExecutionException">There are several rows, or the type cannot hold the value.</exception>
        let scalarAsync<'T> (token: CancellationToken) (frame: DataFrame) : Task<'T> =
            backgroundTask {
                use reader = (rowsAsync<'T> token frame).GetAsyncEnumerator()
                let! any = reader.MoveNextAsync()
                let value = reader.Current

                let! several =
                    if any then
                        reader.MoveNextAsync()
                    else
                        ValueTask<bool> false

                if several then
                    raise (
                        ExecutionException "The query returned more than one row, where a single value was expected."
                    )

                if not (any || Shapes.admitsNull typeof<'T>) then
                    raise (
                        ExecutionException
                            $"The query returned no row, and {Shapes.describe typeof<'T>} cannot hold NULL."
                    )

                return value
            }

        /// The only row, which is usually one value. As in a SQL subquery, no row counts as NULL.
        /// <exception cref="T:DataFusion.ExecutionException">There are several rows, or the type cannot hold the value.</exception>
        let scalar<'T> (frame: DataFrame) : 'T =
            Blocking.run (fun () -> scalarAsync<'T> CancellationToken.None frame)

    /// Reading an INSERT as objects.
    [<RequireQualifiedAccess>]
    module InsertRequest =
        /// The rows, in place of `Batches` and under the same rules.
        let rows<'T> (request: InsertRequest) : IAsyncEnumerable<'T> =
            Guard.notNull (nameof request) request
            RowStreams.ofAsyncSeq<'T> request.Schema CancellationToken.None request.Batches
