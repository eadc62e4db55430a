module DataFusion.Tests.SessionChangeTests

open System.Threading
open System.Threading.Tasks
open Expecto
open DataFusion
open DataFusion.FSharp

let private batchSize = "datafusion.execution.batch_size"

[<Tests>]
let tests =
    testList "a change to a session" [
        test "of any kind reaches the next statement" {
            use ctx = Session.create ()

            let after (change: unit -> unit) (sql: string) (expected: int64) =
                Expect.equal (int64s "SELECT 0" ctx) [ 0L ] "a statement before"
                change ()
                Expect.equal (int64s sql ctx) [ expected ] sql

            let statement (sql: string) () = Session.execute sql ctx |> ignore

            let size =
                $"SELECT CAST(value AS BIGINT) FROM information_schema.df_settings WHERE name = '{batchSize}'"

            after (fun () -> Session.setOption batchSize "7" ctx) size 7L
            after (statement $"SET {batchSize} = 8") size 8L
            after (statement $"RESET {batchSize}") size 8192L
            after (fun () -> Session.registerFunction "f" (fun (n: int64) -> n + 1L) ctx) "SELECT f(1)" 2L
            after (fun () -> Session.registerFunction "f" (fun (n: int64) -> n + 2L) ctx) "SELECT f(1)" 3L
            after (fun () -> Session.registerTableFunction "g" (fun _ -> numbers [ 4L ]) ctx) "SELECT n FROM g()" 4L
            after (statement "PREPARE p AS SELECT 5") "EXECUTE p" 5L
            Session.deregisterFunction "f" ctx |> ignore
            fails<PlanException> [ "'f'" ] (fun () -> int64s "SELECT f(1)" ctx)
            statement "SET datafusion.runtime.memory_limit = '64M'" ()
            Expect.equal (Session.statistics ctx).MemoryLimit.Value (64L <<< 20) "the memory limit"
        }

        test "is not undone by a statement that started before it and ends after" {
            use entered = new SemaphoreSlim(0)
            use changed = new SemaphoreSlim(0)

            let count () =
                entered.Release() |> ignore
                changed.Wait()
                UnknownRows

            use ctx = sessionWith (numbers [ 1L ] |> TableProvider.withRowCount count)
            let slow = Task.Run(fun () -> int64s "SELECT n FROM t" ctx)
            entered.Wait()
            Session.setOption batchSize "7" ctx
            changed.Release() |> ignore
            Expect.equal (wait slow) [ 1L ] "the earlier statement"
            Expect.equal (Session.getOption batchSize ctx) (Some "7") "the option"
        }
    ]
