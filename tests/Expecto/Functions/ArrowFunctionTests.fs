module DataFusion.Tests.ArrowFunctionTests

open System
open System.Threading.Tasks
open Apache.Arrow
open Apache.Arrow.Types
open Expecto
open DataFusion
open DataFusion.FSharp
open DataFusion.Tests.FunctionSupport

let private refuses (parts: string list) (result: Field) (body: RecordBatch -> IArrowArray) =
    use ctx = withScalar (ScalarFunction.ofArrow [ numberField "n" ] result body)
    fails<ExecutionException> ("'f'" :: parts) (fun () -> texts "SELECT f(n) FROM t" ctx)
    Expect.equal (int64s "SELECT count(*) FROM t" ctx) [ 3L ] "the session goes on"

let private doubled (batch: RecordBatch) =
    int64Array [ for n in int64sOf [ batch ] -> 2L * n ]

[<Tests>]
let tests =
    testList "Arrow functions" [
        testCase "the batch has the declared names and types, with constants spread out" (fun () ->
            let parameters = [
                Field("text", StringType.Default, true)
                Field("count", Int32Type.Default, true)
            ]

            let repeat (batch: RecordBatch) =
                let text, count =
                    batch.Column "text" :?> StringArray, batch.Column "count" :?> Int32Array

                stringArray [
                    for row in 0 .. batch.Length - 1 ->
                        String.replicate (count.GetValue row).Value (text.GetString row)
                ]

            use ctx =
                withScalar (ScalarFunction.ofArrow parameters (Field("r", StringType.Default, true)) repeat)

            Expect.equal (texts "SELECT f('a', n) FROM t" ctx) [ "a"; "aa"; "aaa" ] "rows")

        testCase "the result may be an argument, or an array that is kept" (fun () ->
            use same = withArrow (fun batch -> batch.Column 0)
            Expect.equal (int64s "SELECT f(f(n * 2)) FROM t" same) [ 2L; 4L; 6L ] "an argument"
            let kept = int64Array [ 7L; 8L; 9L ]
            use cached = withArrow (fun _ -> kept)

            for _ in 1..2 do
                Expect.equal (int64s "SELECT f(n) FROM t" cached) [ 7L; 8L; 9L ] "a kept array")

        testCase "a parameter that is not nullable never sees a null" (fun () ->
            let strict (name: string) = Field(name, Int64Type.Default, false)
            let seen = Counter()

            let body (batch: RecordBatch) =
                seen.Add(int64 batch.Length)
                doubled batch

            use ctx = withScalar (ScalarFunction.ofArrow [ strict "n" ] (strict "r") body)
            Expect.equal (int64s "SELECT coalesce(f(nullif(n, 2)), -1) FROM t" ctx) [ 2L; -1L; 6L ] "rows"
            Expect.equal seen.Value 2L "rows seen"
            use frame = Session.sql "SELECT f(1), f(n) FROM t" ctx
            Expect.equal [ for field in frame.Schema.FieldsList -> field.IsNullable ] [ false; true ] "nullability")

        testCase "a null, a wrong length or a wrong type names the function" (fun () ->
            refuses [ "null instead of an array" ] (numberField "r") (fun _ -> null)
            refuses [ "2 values for 3 rows" ] (numberField "r") (fun _ -> int64Array [ 1L; 2L ])

            refuses [ "Int64"; "Double" ] (numberField "r") (fun _ ->
                DoubleArray.Builder().AppendRange([ 1.0; 2.0; 3.0 ]).Build())

            refuses [ "no nulls" ] (Field("r", Int64Type.Default, false)) (fun _ ->
                Int64Array.Builder().Append(1L).AppendNull().Append(3L).Build()))

        testCase "so does an array with bad contents" (fun () ->
            let text (offsets: int list) (bytes: byte[]) : IArrowArray =
                StringArray(
                    3,
                    ArrowBuffer.Builder<int>().AppendRange(offsets).Build(),
                    ArrowBuffer(ReadOnlyMemory bytes),
                    ArrowBuffer.Empty
                )

            let result = Field("r", StringType.Default, true)
            refuses [ "invalid data" ] result (fun _ -> text [ 0; 1; 2; 3 ] [| 65uy; 0xFFuy; 65uy |])
            refuses [ "invalid data" ] result (fun _ -> text [ 0; 3; 1; 3 ] "abc"B)

            refuses [ "bytes" ] (numberField "r") (fun _ ->
                Int64Array(ArrowBuffer(ReadOnlyMemory(Array.zeroCreate 8)), ArrowBuffer.Empty, 3, 0, 0))

            refuses [ "disposed" ] (numberField "r") (fun batch ->
                let array = doubled batch
                array.Dispose()
                array))

        testCase "an exception is reported like a scan's" (fun () ->
            refuses [ "failed: System.FormatException: bad" ] (numberField "r") (fun _ ->
                raise (FormatException "bad")))

        testCase "an async function may read its batch after it has waited" (fun () ->
            let asynchronous body =
                withScalar (ScalarFunction.ofArrowAsync [ numberField "n" ] (numberField "r") body)

            use ctx =
                asynchronous (fun batch token ->
                    task {
                        do! Task.Delay(5, token)
                        collectGarbage ()
                        return doubled batch
                    })

            Expect.equal (int64s "SELECT f(n) FROM t" ctx) [ 2L; 4L; 6L ] "rows"
            use broken = asynchronous (fun _ _ -> null)

            fails<ExecutionException> [ "'f'"; "null instead of a task" ] (fun () -> texts "SELECT f(n) FROM t" broken))
    ]
