module DataFusion.Tests.MemoryTests

open System
open System.IO
open System.Threading
open Apache.Arrow
open Apache.Arrow.Types
open Expecto
open DataFusion
open DataFusion.FSharp

let private limit = 16L <<< 20
let private rows = 8192L * 256L

/// Ten times the limit: each row has a key, in scattered order, and 72 bytes of text with their offset.
let private large =
    let schema = schemaOf [ "k", Int64Type.Default; "pad", StringType.Default ]

    TableProvider.create schema (fun _ ->
        seq {
            let pad = stringArray (Seq.replicate 8192 (String('x', 68)))

            for start in 0L .. 8192L .. rows - 1L do
                use keys =
                    int64Array (Array.init 8192 (fun row -> (start + int64 row) * 1_000_003L % rows))

                yield batchOf schema [ keys; pad ]
        })

let private sort = "SELECT k, pad FROM t ORDER BY k"
let private grouping = "SELECT k, max(pad) FROM t GROUP BY k, pad"
let private mergeJoin = "SELECT a.k, a.pad, b.pad FROM t a JOIN t b ON a.k = b.k"

let private limited (options: SessionOptions -> SessionOptions) =
    let ctx =
        SessionOptions.defaults
        |> SessionOptions.memoryLimit limit
        |> SessionOptions.targetPartitions 2
        |> SessionOptions.set "datafusion.optimizer.prefer_hash_join" "false"
        |> options
        |> Session.createWith

    Session.register "t" large ctx
    ctx

let private filesIn (folder: TempFolder) =
    Directory.GetFiles(folder.Path, "*", SearchOption.AllDirectories)

[<Scenario>]
let spills () =
    use folder = new TempFolder()

    for sql in [ sort; grouping; mergeJoin ] do
        printfn $"{sql}"
        use ctx = limited (SessionOptions.spillFolder folder.Path)
        let mutable count, sum, spilled, ordered = 0L, 0L, false, true

        for batch in Session.sql sql ctx |> DataFrame.stream do
            use owned = batch
            spilled <- spilled || (count = 0L && (filesIn folder).Length > 0)

            for key in (owned.Column 0 :?> Int64Array).Values.ToArray() do
                ordered <- ordered && key = count
                count <- count + 1L
                sum <- sum + key

        Expect.equal
            (count, sum, spilled)
            (rows, rows * (rows - 1L) / 2L, true)
            "the rows, their sum, and whether they spilled"

        Expect.isTrue (ordered || sql <> sort) "the order"
        eventually "no spill file remains" (fun () -> (filesIn folder).Length = 0)

    use ctx = limited (SessionOptions.spillFolder folder.Path)
    Session.sql sort ctx |> DataFrame.stream |> Seq.head |> ignore
    eventually "no spill file remains of a query that was left" (fun () -> (filesIn folder).Length = 0)

[<Scenario>]
let cannotSpill () =
    use folder = new TempFolder()

    for sql in [ sort; grouping; mergeJoin ] do
        use ctx =
            limited (SessionOptions.withoutSpill >> SessionOptions.spillLimit (100L * limit))

        fails<ResourcesExhaustedException> [ "spilling is off" ] (fun () -> Session.execute sql ctx)

    use capped =
        limited (SessionOptions.spillFolder folder.Path >> SessionOptions.spillLimit limit)

    fails<ResourcesExhaustedException> [ "max_temp_directory_size" ] (fun () -> Session.execute sort capped)

    File.WriteAllText(folder.File "file", "")

    fails<ConfigurationException> [ "spill folder"; folder.File "file" ] (fun () ->
        limited (SessionOptions.spillFolder (folder.File "file")))

    use ctx = limited (SessionOptions.spillFolder (folder.File "gone"))
    Directory.Delete(folder.File "gone", true)
    fails<DataFusionIOException> [ "spill folder"; folder.File "gone" ] (fun () -> Session.execute sort ctx)

[<Scenario>]
let slowConsumer () =
    let produced = Counter()
    let values = Array.init 8192 int64

    use ctx =
        sessionWith (
            TableProvider.create numberSchema (fun _ ->
                seq {
                    while true do
                        use batch = numberBatch values in
                        produced.Raise()
                        yield batch
                })
        )

    for sql in [ "SELECT n FROM t"; "SELECT n + 1 FROM t WHERE n % 2 >= 0" ] do
        let start = produced.Value
        let mutable ahead, warm = 0L, 0L

        for index, batch in Session.sql sql ctx |> DataFrame.stream |> Seq.take 4000 |> Seq.indexed do
            batch.Dispose()

            if index % 10 = 0 then
                Thread.Sleep 1

            if index = 1000 then
                collectGarbage ()
                warm <- Environment.WorkingSet

            if index % 200 = 0 then
                GC.Collect()

            ahead <- max ahead (produced.Value - start - int64 index)

        Expect.isLessThan ahead (20L + 8L * int64 Environment.ProcessorCount) "batches ahead of the consumer"
        Expect.isLessThan ((Environment.WorkingSet - warm) >>> 20) 48L "MB of growth over 190 MB of rows"

[<Scenario>]
let collectorPressure () =
    use ctx = Session.create ()
    use frame = Session.sql "SELECT * FROM range(200000000)" ctx

    let collections (consume: RecordBatch -> unit) =
        let before = GC.CollectionCount 2
        DataFrame.stream frame |> Seq.iter consume
        GC.CollectionCount 2 - before

    Expect.isLessThan (collections _.Dispose()) 3 "full collections over 1,600 MB of batches that are disposed"
    collections ignore |> ignore
    Expect.isLessThan (Environment.WorkingSet >>> 20) 900L "MB in use after 1,600 MB of batches that are dropped"

[<Tests>]
let tests =
    testList "memory" [
        Child.test "a sort, a grouping and a merge join of ten times the limit spill and finish" "spills"
        Child.test "a query that cannot spill says why" "cannotSpill"
        Child.test "batches burden the collector only if they are not disposed" "collectorPressure"
        Child.test "a slow consumer of an endless provider holds constant memory" "slowConsumer"
    ]
