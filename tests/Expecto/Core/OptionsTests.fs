module DataFusion.Tests.OptionsTests

open Expecto
open DataFusion
open DataFusion.FSharp

[<Tests>]
let tests =
    testList "session options" [
        testCase "options take effect and read back" (fun () ->
            use ctx =
                session {
                    batchSize 10
                    targetPartitions 3
                    collectStatistics false
                    spillLimit 3145728L
                    metadataCacheLimit 1048576L
                    listFilesCacheLimit 2097152L
                    fileStatisticsCacheLimit 0L
                    option "datafusion.execution.time_zone" "+02:00"
                }

            let expected = [
                "execution.batch_size", "10"
                "execution.target_partitions", "3"
                "execution.collect_statistics", "false"
                "runtime.max_temp_directory_size", "3M"
                "runtime.metadata_cache_limit", "1M"
                "runtime.list_files_cache_limit", "2M"
                "runtime.file_statistics_cache_limit", "0"
                "execution.time_zone", "+02:00"
            ]

            for key, value in expected do
                Expect.equal (Session.getOption $"datafusion.{key}" ctx) (Some value) key

            use frame = Session.sql "SELECT * FROM range(25)" ctx
            Expect.equal [ for batch in DataFrame.collect frame -> batch.Length ] [ 10; 10; 5 ] "the batches"
            Session.setOption "datafusion.execution.batch_size" "20" ctx

            Expect.equal [ for batch in DataFrame.collect frame -> batch.Length ] [ 20; 5 ] "the batches afterwards")

        testCase "setting or resetting one spill option leaves the others" (fun () ->
            use folder = new TempFolder()

            use ctx =
                session {
                    spillFolder folder.Path
                    spillLimit 3145728L
                }

            let read () = [
                for key in [ "temp_directory"; "max_temp_directory_size"; "max_spill_merge_fan_in" ] ->
                    Session.getOption $"datafusion.runtime.{key}" ctx
            ]

            Expect.equal (read ()) [ Some folder.Path; Some "3M"; Some "4" ] "at first"

            Session.execute "SET datafusion.runtime.max_spill_merge_fan_in = 8" ctx
            |> ignore

            Session.execute "RESET datafusion.runtime.temp_directory" ctx |> ignore
            Expect.equal (read ()) [ None; Some "3M"; Some "8" ] "afterwards")

        testCase "an unknown key or a bad value names itself, at creation, by key and in SET" (fun () ->
            use ctx = session { }

            let bad = [
                "datafusion.execution.bach_size", "1"
                "nonsense", "1"
                "datafusion.runtime.nonsense", "1"
                "datafusion.execution.batch_size", "many"
                "datafusion.execution.batch_size", "0"
                "datafusion.execution.batch_size.x", "0"
                "datafusion.execution.target_partitions", "4000000000"
                "datafusion.runtime.memory_limit", "lots"
            ]

            for key, value in bad do
                fails<ConfigurationException> [ key; value ] (fun () -> session { option key value })
                fails<ConfigurationException> [ key; value ] (fun () -> Session.setOption key value ctx)

                fails<ConfigurationException> [ key; value ] (fun () -> Session.execute $"SET {key} = '{value}'" ctx)

            fails<ConfigurationException> [ "nonsense" ] (fun () -> Session.getOption "nonsense" ctx))

        testCase "the information schema can be switched off" (fun () ->
            use ctx = session { informationSchema false }
            fails<PlanException> [ "information_schema" ] (fun () -> texts "SHOW TABLES" ctx))

        testCase "a read-only session refuses DDL, DML and SET" (fun () ->
            use ctx =
                session {
                    readOnly
                    table "t" (numbers [ 1L ])
                }

            use folder = new TempFolder()

            let statements = [
                "CREATE TABLE x (n INT)"
                "DROP TABLE t"
                "INSERT INTO t VALUES (1)"
                "EXPLAIN ANALYZE INSERT INTO t VALUES (1)"
                "SELECT * INTO x FROM t"
                "SET datafusion.execution.batch_size = 1"
                $"""COPY t TO '{folder.File "t.csv"}'"""
            ]

            for sql in statements do
                fails<PlanException> [ "read-only" ] (fun () -> Session.execute sql ctx)

            Expect.equal (int64s "SELECT * FROM t" ctx) [ 1L ] "a query")

        testCase "statistics show memory in use and at its peak, also after the limit is set anew" (fun () ->
            use ctx =
                session {
                    memoryLimit 500_000_000L
                    table "t" (numbers [ 1L .. 100_000L ])
                }

            for limit in [ 500_000_000L; 1L <<< 30 ] do
                do
                    use reader =
                        (Session.sql "SELECT n FROM t ORDER BY -n" ctx |> DataFrame.stream).GetEnumerator()

                    reader.MoveNext() |> ignore
                    Expect.isGreaterThan (Session.statistics ctx).MemoryInUse 0L "memory in use"

                eventually "the memory is given back" (fun () -> (Session.statistics ctx).MemoryInUse = 0L)
                let after = Session.statistics ctx
                Expect.isGreaterThanOrEqual after.PeakMemory 800_000L "the peak"

                Expect.equal (after.MemoryLimit.Value, after.Workers > 0L) (limit, true) "the limit and the workers"

                Session.execute "SET datafusion.runtime.memory_limit = '1G'" ctx |> ignore)
    ]
