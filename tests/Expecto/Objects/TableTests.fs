module DataFusion.Tests.Objects.TableTests

open System
open System.Threading
open System.Threading.Channels
open System.Threading.Tasks
open Expecto
open DataFusion
open DataFusion.FSharp
open DataFusion.Tests

type Entry = { Id: int64; Name: string }

type Watched(reads: Counter) =
    member _.Cheap = 1

    member _.Costly =
        reads.Raise()
        "text"

type Reused() =
    member val n = 0 with get, set

let private entry (n: int) = {
    Id = int64 n
    Name = $"entry number {n}"
}

[<Tests>]
let tests =
    testList "tables of objects" [
        test "a table is live, and a snapshot is not" {
            let items = ResizeArray [ entry 1 ]
            use ctx = sessionWith (TableProvider.ofSeq items)
            items.Add(entry 2)
            Expect.equal (rowsOf "select count(*), sum(id) from t" ctx) [ 2, 3 ] "live"
            Session.snapshot "t" ctx
            items.Clear()

            Expect.equal (over [ entry 7; entry 8 ] "select * from t") [ entry 7; entry 8 ] "other scans reuse the pool"

            Expect.equal (rowsOf "select * from t" ctx) [ entry 1; entry 2 ] "snapshot"
        }

        test "only the columns of the query are read" {
            let reads = Counter()
            Expect.equal (over (List.replicate 5 (Watched reads)) "select sum(cheap) from t") [ 5 ] "sum"
            Expect.equal (over (lazily [ Watched reads ]) "select count(*) from t") [ 1 ] "count"
            Expect.equal reads.Value 0L "reads of the other column"
        }

        test "a limit stops the source and disposes it" {
            let taken, disposed = Counter(), Counter()

            let items =
                seq {
                    try
                        while true do
                            taken.Raise()
                            entry 1
                    finally
                        disposed.Raise()
                }

            Expect.equal (over items "select id from t limit 3") [ 1; 1; 1 ] "rows"
            Expect.equal (taken.Value, disposed.Value) (3L, 1L) "taken and disposed"
        }

        test "large arrays and lists are split, and every item is read once" {
            let count = 150_001
            let items = Array.init count int64

            for source in [ items :> seq<int64>; ResizeArray items; List.ofArray items ] do
                let table = TableProvider.ofSeq source
                Expect.equal table.Capabilities.Partitions (min 4 Environment.ProcessorCount) "partitions"

                for parts in [ 1; 3; 7 ] do
                    use ctx =
                        session {
                            batchSize 5000
                            table "t" (TableProvider.withPartitions parts (TableProvider.ofSeq source))
                        }

                    Expect.isTrue
                        (List.sort (rowsOf<int64> "select * from t" ctx) = List.ofArray items)
                        $"{parts} partitions"
        }

        test "a source may yield one object again and again" {
            let only = Reused()

            let items =
                Seq.init 3 (fun n ->
                    only.n <- n
                    only)

            Expect.equal (over items "select n from t") [ 0; 1; 2 ] "values"
        }

        test "what the source throws fails the query" {
            let failure = InvalidOperationException "broken source"

            let error =
                thrown<ExecutionException>(fun () ->
                    roundTrip (
                        seq {
                            entry 1
                            raise failure
                        }
                    ))

            Expect.isTrue (obj.ReferenceEquals(error.InnerException, failure)) "the original exception"
        }

        test "rows of a waiting source arrive, and leaving stops it" {
            let channel = Channel.CreateUnbounded<Entry>()
            channel.Writer.TryWrite(entry 1) |> ignore
            use ctx = sessionWith (TableProvider.ofAsyncSeq (channel.Reader.ReadAllAsync()))
            use frame = Session.sql "select * from t" ctx
            Expect.equal (Seq.head (DataFrame.rows<Entry> frame)) (entry 1) "the first row"
        }

        test "an asynchronous source that waits for each item" {
            let fetch n =
                task {
                    do! Task.Yield()
                    return entry n, (if n < 999 then Some(n + 1) else None)
                }

            use ctx = sessionWith (TableProvider.ofAsyncSeq (Scan.paged 0 fetch))
            use frame = Session.sql "select * from t" ctx

            Expect.equal
                (wait (Scan.toListAsync (DataFrame.rowsAsync CancellationToken.None frame)))
                (List.init 1000 entry)
                "rows"
        }

        test "rows stream from an endless table, and heed their token" {
            use ctx = sessionWith (TableProvider.ofSeq (Seq.initInfinite entry))
            use frame = Session.sql "select * from t" ctx
            Expect.equal (DataFrame.rows<Entry> frame |> Seq.item 20_000) (entry 20_000) "a later row"
            use cancellation = new CancellationTokenSource()
            let seen = Counter()

            let cancel (_: Entry) =
                seen.Raise()
                Task.FromResult(cancellation.Cancel())

            thrown<OperationCanceledException>(fun () ->
                box (wait (Scan.iterAsync cancel (DataFrame.rowsAsync cancellation.Token frame))))
            |> ignore

            Expect.equal seen.Value 1L "rows seen"
        }

        test "a typed provider has filters, projection, partitions and inserts" {
            let stored = ResizeArray(List.init 10 entry)
            let requests = Collections.Concurrent.ConcurrentBag()

            let read (request: ScanRequest) =
                requests.Add(
                    request.Partition,
                    [ for field in request.Schema.FieldsList -> field.Name ],
                    List.map string request.Filters
                )

                let wanted item =
                    request.Filters
                    |> List.forall (function
                        | Compare(_, _, Literal id) -> id = box item.Id
                        | _ -> true)

                stored
                |> Seq.filter (fun item -> int item.Id % 2 = request.Partition && wanted item)

            let entries =
                provider {
                    scanRows read
                    partitions 2

                    pushdown (function
                        | Compare(Column "Id", Eq, _) -> Exact
                        | _ -> Unsupported)

                    insert (fun request ->
                        task {
                            let! added = Scan.toListAsync (InsertRequest.rows<Entry> request)
                            stored.AddRange added
                        })
                }

            use ctx = sessionWith entries
            Expect.equal (Session.execute "insert into t values (42, 'added')" ctx) 1L "inserted"
            Expect.equal (rowsOf "select name from t where id = 42" ctx) [ "added" ] "rows"

            Expect.equal
                (List.sort (List.ofSeq requests))
                [ 0, [ "Name" ], [ "Id = 42" ]; 1, [ "Name" ], [ "Id = 42" ] ]
                "requests"
        }

        test "encoding allocates nothing for a row" {
            let items =
                Array.init 30_000 (fun n ->
                    n,
                    $"a text of some length {n}",
                    Some DayOfWeek.Monday,
                    decimal n,
                    DateTime.UnixEpoch,
                    Guid.Empty,
                    [| n |])

            let table = TableProvider.ofSeq items

            let scan () =
                let before = GC.GetAllocatedBytesForCurrentThread()

                let rows =
                    table.Scan(ScanRequest.create table.Schema)
                    |> Blocking.toSeq
                    |> Seq.sumBy _.Length

                Expect.equal rows items.Length "rows"
                GC.GetAllocatedBytesForCurrentThread() - before

            scan () |> ignore
            Expect.isLessThan (scan ()) (8L * int64 items.Length) "bytes, of which the smallest object takes 24"
        }
    ]
