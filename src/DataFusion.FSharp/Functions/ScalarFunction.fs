namespace DataFusion.FSharp

open System
open System.Threading
open System.Threading.Tasks
open Apache.Arrow

/// A function that SQL calls for each row. One value can be registered in any number of sessions.
[<NoEquality; NoComparison>]
type ScalarFunction = internal {
    Declaration: FunctionDeclaration
    MostWaiting: int
    Evaluate: BatchCall -> Task<IArrowArray>
}

/// Making scalar functions. The engine calls one from many threads at once.
[<RequireQualifiedAccess>]
module ScalarFunction =
    [<Literal>]
    let private DefaultConcurrency = 16

    let private create (declaration: FunctionDeclaration) (evaluate: BatchCall -> Task<IArrowArray>) : ScalarFunction = {
        Declaration = declaration
        MostWaiting = DefaultConcurrency
        Evaluate = evaluate
    }

    let private ofRows (lambda: Lambda) : ScalarFunction =
        let arguments = ArgumentColumns lambda.Inputs
        let calls = RowCalls.create lambda arguments

        let declaration = {
            FunctionDeclaration.create arguments.Fields calls.Result with
                Waits = (RowCalls.awaitedType lambda.Output).IsSome
                Blocks =
                    not (
                        lambda.IsInert
                        && List.forall Inertness.isScalar (lambda.Output :: List.map _.ValueType lambda.Inputs)
                    )
                Converts = true
        }

        create declaration calls.Run

    /// <summary>
    /// A function over .NET values, curried or tupled. It may return a Task, a ValueTask or an Async, and a
    /// CancellationToken parameter gets a token that is cancelled when the query ends. A null argument gives a null
    /// result without a call, unless its parameter is an option, a voption or a Nullable.
    /// </summary>
    /// <exception cref="T:DataFusion.PlanException">A parameter or the result has a type that SQL does not.</exception>
    let ofLambda (body: 'Argument -> 'Result) : ScalarFunction =
        Guard.notNull (nameof body) body
        ofRows (Lambda.ofFunction body)

    let internal ofDelegate (body: Delegate) : ScalarFunction =
        Guard.notNull (nameof body) body
        ofRows (Lambda.ofDelegate 0 body)

    let private declare (parameters: seq<Field>) (result: Field) : FunctionDeclaration =
        Guard.notNull (nameof parameters) parameters
        Guard.notNull (nameof result) result
        let fields = List.ofSeq parameters
        fields |> List.iter (Guard.notNull (nameof parameters))
        FunctionDeclaration.create fields result

    /// A function over Arrow arrays. It borrows a batch that has the declared parameters as its columns, and returns
    /// an array of the same length. Rows with a null for a parameter that is not nullable are left out, and give null.
    let ofArrow (parameters: seq<Field>) (result: Field) (body: RecordBatch -> IArrowArray) : ScalarFunction =
        Guard.notNull (nameof body) body

        create (declare parameters result) (fun call ->
            try
                Task.FromResult(body call.Arguments)
            with error ->
                raise (call.User.Threw error))

    /// As `ofArrow`, for a function that waits. It borrows the batch until its task ends, and its token is cancelled
    /// when the query no longer needs the result.
    let ofArrowAsync
        (parameters: seq<Field>)
        (result: Field)
        (body: RecordBatch -> CancellationToken -> Task<IArrowArray>)
        : ScalarFunction =
        Guard.notNull (nameof body) body

        create
            {
                declare parameters result with
                    Waits = true
            }
            (fun call ->
                backgroundTask {
                    try
                        return!
                            PendingResult<IArrowArray>.Start(body call.Arguments call.Cancellation, call.Cancellation)
                    with error ->
                        return raise (call.User.Threw error)
                })

    /// Says when the engine may save calls. The default is Stable, or Volatile for a function without parameters.
    let withVolatility (volatility: Volatility) (scalar: ScalarFunction) : ScalarFunction =
        Guard.notNull (nameof volatility) volatility
        Guard.notNull (nameof scalar) scalar

        {
            scalar with
                Declaration = {
                    scalar.Declaration with
                        Volatility = volatility
                }
        }

    /// How many rows of one batch an async lambda may be waiting for at once. The default is 16.
    let withConcurrency (rows: int) (scalar: ScalarFunction) : ScalarFunction =
        Guard.atLeast 1L (nameof rows) (int64 rows)
        Guard.notNull (nameof scalar) scalar
        { scalar with MostWaiting = rows }
