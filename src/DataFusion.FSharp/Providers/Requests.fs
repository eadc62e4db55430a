namespace DataFusion.FSharp

open System.Collections.Generic
open System.Threading
open Apache.Arrow

[<NoEquality; NoComparison>]
type internal ScanDetails = {
    Columns: Schema
    Taken: Filter list
    MostRows: int64 option
    Part: int
    Parts: int
    RowsInBatch: int
    Token: CancellationToken
}

/// What one call of a scan is to return.
[<Sealed>]
type ScanRequest internal (details: ScanDetails) =
    member internal _.Details: ScanDetails = details

    /// The columns of the batches, in order: the whole schema, unless the provider projects. It may have no columns.
    member _.Schema: Schema = details.Columns

    /// The filters that the provider answered Exact or Inexact to. A needed row passes all of them.
    member _.Filters: Filter list = details.Taken

    /// How many rows that pass the filters are enough from this partition. Returning more is harmless.
    member _.Limit: int64 option = details.MostRows

    /// The partition to read, from 0.
    member _.Partition: int = details.Part

    /// How many partitions the provider declared.
    member _.PartitionCount: int = details.Parts

    /// The number of rows that the session prefers in a batch. Any number works.
    member _.BatchSize: int = details.RowsInBatch

    /// Cancelled when the query needs no more from this scan.
    member _.CancellationToken: CancellationToken = details.Token

/// Requests made by hand, for calling a scan directly in a test.
[<RequireQualifiedAccess>]
module ScanRequest =
    /// A request for these columns, with no filter or limit, for the only partition.
    let create (schema: Schema) : ScanRequest =
        Guard.notNull (nameof schema) schema

        ScanRequest {
            Columns = schema
            Taken = []
            MostRows = None
            Part = 0
            Parts = 1
            RowsInBatch = 8192
            Token = CancellationToken.None
        }

    /// The request with these filters.
    let withFilters (filters: seq<Filter>) (request: ScanRequest) : ScanRequest =
        ScanRequest {
            request.Details with
                Taken = List.ofSeq filters
        }

    /// The request with a limit.
    let withLimit (limit: int64) (request: ScanRequest) : ScanRequest =
        Guard.atLeast 0L (nameof limit) limit

        ScanRequest {
            request.Details with
                MostRows = Some limit
        }

    /// The request for one of several partitions.
    let withPartition (partition: int) (count: int) (request: ScanRequest) : ScanRequest =
        Guard.atLeast 0L (nameof partition) (int64 partition)
        Guard.atLeast (int64 partition + 1L) (nameof count) (int64 count)

        ScanRequest {
            request.Details with
                Part = partition
                Parts = count
        }

    /// The request with a preferred batch size.
    let withBatchSize (rows: int) (request: ScanRequest) : ScanRequest =
        Guard.atLeast 1L (nameof rows) (int64 rows)

        ScanRequest {
            request.Details with
                RowsInBatch = rows
        }

    /// The request with a token.
    let withCancellation (token: CancellationToken) (request: ScanRequest) : ScanRequest =
        ScanRequest { request.Details with Token = token }

/// The rows of one INSERT.
[<Sealed>]
type InsertRequest internal (schema: Schema, batches: IAsyncEnumerable<RecordBatch>, token: CancellationToken) =
    /// The table's schema, which every batch has.
    member _.Schema: Schema = schema

    /// The rows, to be read once and to the end; the provider owns each batch. If the sequence ends, the input is
    /// complete and the provider commits. If it throws, the input failed or was cancelled and the provider rolls back.
    member _.Batches: IAsyncEnumerable<RecordBatch> = batches

    /// Cancelled when the statement is.
    member _.CancellationToken: CancellationToken = token
