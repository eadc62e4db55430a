/// Sessions with one function, over tables of numbers.
module DataFusion.Tests.FunctionSupport

open System.Threading
open System.Threading.Tasks
open Apache.Arrow
open Apache.Arrow.Types
open DataFusion.FSharp

/// The numbers, dealt out over four partitions in batches of 100.
let partitioned (values: int64 list) =
    provider {
        schema numberSchema
        partitions 4

        scan (fun (request: ScanRequest) ->
            values
            |> Seq.indexed
            |> Seq.filter (fun (index, _) -> index % 4 = request.Partition)
            |> Seq.map snd
            |> Seq.chunkBySize 100
            |> Seq.map numberBatch)
    }

/// The function is `f`, and the table `t` has the numbers 1 to 3.
let withScalar (scalar: ScalarFunction) =
    session {
        table "t" (numbers [ 1L .. 3L ])
        scalarFunction "f" scalar
    }

let withLambda (body: 'A -> 'R) =
    withScalar (ScalarFunction.ofLambda body)

let numberField (name: string) = Field(name, Int64Type.Default, true)

let withArrow (body: RecordBatch -> IArrowArray) =
    withScalar (ScalarFunction.ofArrow [ numberField "n" ] (numberField "result") body)

/// The one cell of `SELECT expression`.
let valueOf (expression: string) (ctx: Session) =
    texts $"SELECT {expression}" ctx |> List.exactlyOne

let start (sql: string) (token: CancellationToken) (ctx: Session) : Task<RecordBatch list> =
    task {
        use! frame = Session.sqlAsync sql token ctx
        return! DataFrame.collectAsync token frame
    }
