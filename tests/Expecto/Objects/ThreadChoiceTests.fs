module DataFusion.Tests.Objects.ThreadChoiceTests

open System
open System.Threading
open System.Threading.Tasks
open Expecto
open DataFusion.FSharp
open DataFusion.Tests

type Stored = {
    Price: float
    Tags: string list
    Day: DateOnly option
}

type Computed(price: float) =
    member _.Price = price
    member this.Gross = Math.Round(this.Price * 1.2, 2)

type Sleeping() =
    member _.Value =
        Thread.Sleep 1
        1

type Looping(count: int) =
    member _.Value =
        let mutable total = 0

        while total < count do
            total <- total * 2 + 1

        total

type Lazily(values: seq<int>) =
    member _.Values = values

type Calling(read: unit -> int) =
    member _.Value = read ()

[<AbstractClass>]
type Overridable() =
    abstract Value: int
    default _.Value = 1

type Meeting(barrier: Barrier) =
    member _.Value =
        barrier.SignalAndWait()
        1L

/// A List whose reader, as an interface gives it, waits before each item.
type MeetingList(barrier: Barrier) =
    inherit ResizeArray<Apache.Arrow.RecordBatch>()

    interface seq<Apache.Arrow.RecordBatch> with
        member _.GetEnumerator() =
            (seq {
                numberBatch []
                barrier.SignalAndWait()
                numberBatch [ 1L ]
            })
                .GetEnumerator()

let private isNonBlocking (table: TableProvider) = not (TableProvider.mayBlock table)

let private overArray<'T> () =
    TableProvider.ofSeq Array.empty<'T> |> isNonBlocking

let private blocks (body: 'A -> 'R) =
    (ScalarFunction.ofLambda body).Declaration.Blocks

/// More queries than the engine has workers, each of which waits for all the others.
let private allMeet (prepare: Barrier -> Session) (sql: string) =
    let count = Environment.ProcessorCount + 2
    use barrier = new Barrier(count)
    use ctx = prepare barrier
    use frame = Session.sql sql ctx

    let queries =
        List.init count (fun _ -> DataFrame.collectAsync CancellationToken.None frame)

    Expect.equal (List.collect (wait >> int64sOf) queries) (List.replicate count 1L) sql

[<Scenario>]
let blockingCodeMeets () =
    allMeet (fun barrier -> sessionWith (TableProvider.ofSeq [| Meeting barrier |])) "SELECT value FROM t"

    allMeet
        (fun barrier ->
            let inert = TableProvider.ofSeq [| {| N = 1L |} |]

            sessionWith {
                inert with
                    Scan =
                        fun request ->
                            barrier.SignalAndWait()
                            inert.Scan request
            })
        "SELECT n FROM t"

    allMeet
        (fun barrier ->
            TableProvider.ofSeq [| {| N = 1L |} |]
            |> TableProvider.withRowCount (fun () ->
                barrier.SignalAndWait()
                UnknownRows)
            |> sessionWith)
        "SELECT n FROM t"

    allMeet
        (fun barrier ->
            sessionWith (
                TableProvider.create numberSchema (fun _ ->
                    barrier.SignalAndWait()
                    [| numberBatch [ 1L ] |])
            ))
        "SELECT n FROM t"

    allMeet (fun barrier -> sessionWith (TableProvider.ofBatches numberSchema (MeetingList barrier))) "SELECT n FROM t"

    allMeet
        (fun barrier ->
            let meet (n: int64) =
                barrier.SignalAndWait()
                n

            session {
                table "t" (numbers [ 1L ])
                scalarFunction "meet" (ScalarFunction.ofLambda meet)
            })
        "SELECT meet(n) FROM t"

[<Tests>]
let tests =
    testList "the engine's threads" [
        test "take objects only if their getters cannot block" {
            Expect.allEqual [ overArray<Stored>(); overArray<Computed>(); overArray<int * string>() ] true "inert"

            Expect.allEqual
                [
                    overArray<Sleeping>()
                    overArray<Looping>()
                    overArray<Lazily>()
                    overArray<Calling>()
                    overArray<Overridable>()
                    overArray<{| Inner: Sleeping option |}>()
                    isNonBlocking (TableProvider.ofSeq (Seq.init 3 id))
                ]
                false
                "in doubt"
        }

        test "take a lambda only if it cannot block" {
            let rate = float Environment.ProcessorCount
            Expect.isFalse (blocks (fun (price: float) -> if price > 0.0 then price * rate else 0.0)) "arithmetic"
            Expect.isFalse (blocks (fun (a: decimal) (b: decimal) -> a + b)) "decimals, curried"
            Expect.isTrue (blocks (fun (path: string) -> IO.File.ReadAllText path)) "I/O"
            Expect.isTrue (blocks (fun (n: int) -> Task.FromResult n)) "a task"
        }

        Child.test "are not held by a getter, a replaced scan or count, or a lambda that blocks" "blockingCodeMeets"

        test "read the batches of an array or a list that a scan returns" {
            let batches = [ for n in 1L .. 50L -> numberBatch [ n; n ] ]

            let readsMemory (items: seq<Apache.Arrow.RecordBatch>) =
                box ((Scan.ofSeq items).GetAsyncEnumerator()) :? IReadsMemory

            Expect.isFalse (readsMemory (Seq.map id batches)) "a sequence that runs code"

            for held in [ batches :> seq<_>; Array.ofList batches; ResizeArray batches ] do
                Expect.isTrue (readsMemory held) $"{held.GetType()}"
                use ctx = sessionWith (TableProvider.create numberSchema (fun _ -> held))
                Expect.equal (int64s "SELECT n FROM t" ctx) (int64sOf batches) "all the rows, in order"
                Expect.equal (int64s "SELECT sum(n) FROM t" ctx) [ 2550L ] "shared among partitions"

                for limit in [ 1; 2; 3; 41 ] do
                    let expected = List.take limit (int64sOf batches)
                    Expect.equal (int64s $"SELECT n FROM t LIMIT {limit}" ctx) expected "a limit"

            use broken = sessionWith (TableProvider.ofBatches numberSchema (batches @ [ null ]))

            fails<DataFusion.ExecutionException> [ "'t'"; "found null" ] (fun () ->
                int64s "SELECT sum(n) FROM t" broken)
        }

        test "run a non-blocking scan, which may await, fail and be left" {
            let disposed = Counter()

            let pages (last: int64) =
                provider {
                    schema numberSchema
                    nonBlocking

                    scan (fun request ->
                        request.CancellationToken.Register(fun () -> disposed.Raise()) |> ignore

                        Scan.paged 1L (fun page ->
                            task {
                                do! Task.Yield()

                                return
                                    numberBatch [ 6L / (4L - page) ], (if page < last then Some(page + 1L) else None)
                            }))
                }

            use ctx =
                session {
                    table "t" (pages 3L)
                    table "failing" (pages 9L)
                    table "endless" (TableProvider.nonBlocking endless)
                }

            Expect.equal (int64s "SELECT n FROM t" ctx) [ 2L; 3L; 6L ] "all the pages"
            Expect.equal (int64s "SELECT n FROM endless WHERE n > 2 LIMIT 1" ctx |> List.length) 1 "a limit"
            let before = disposed.Value
            Expect.equal (int64s "SELECT n FROM t LIMIT 1" ctx) [ 2L ] "the first page"
            eventually "the scan's token is cancelled" (fun () -> disposed.Value > before)

            fails<DataFusion.ExecutionException> [ "'failing'"; "DivideByZero" ] (fun () ->
                int64s "SELECT n FROM failing" ctx)

            use soon = new CancellationTokenSource(50)

            thrown<OperationCanceledException>(fun () ->
                box (wait (Session.executeAsync "SELECT sum(n) FROM endless" soon.Token ctx)))
            |> ignore
        }
    ]
