namespace DataFusion.FSharp

open System
open System.Buffers
open System.Linq.Expressions
open System.Reflection
open System.Runtime.CompilerServices
open System.Threading
open System.Threading.Tasks
open Apache.Arrow

/// A scalar function's work on one batch.
[<NoEquality; NoComparison>]
type internal BatchCall = {
    User: FunctionUse
    Arguments: RecordBatch
    /// How many rows of an async lambda may wait at once.
    Concurrency: int
    Cancellation: CancellationToken
}

/// A lambda that is ready to be called for each row of a batch.
type internal IRowCalls =
    abstract Result: Field
    abstract Run: call: BatchCall -> Task<IArrowArray>

[<Sealed>]
type internal ImmediateCalls<'R>(lambda: Lambda, arguments: ArgumentColumns) =
    let result = ResultColumn<'R>()
    let loop = Lambda.compileLoop<'R> lambda

    interface IRowCalls with
        member _.Result = result.Field

        member _.Run call =
            let rows = call.Arguments.Length
            let columns = arguments.Rent(call.User, call.Arguments)
            let values = ArrayPool<'R>.Shared.Rent rows

            try
                try
                    loop.Invoke(columns, values, rows, call.Cancellation)
                with error ->
                    raise (call.User.Threw error)

                Task.FromResult(result.Write(call.User, values, rows))
            finally
                arguments.Return columns
                ArrayPool<'R>.Shared.Return(values, RuntimeHelpers.IsReferenceOrContainsReferences<'R>())

/// Makes each kind of pending result a ValueTask.
[<AbstractClass; Sealed>]
type internal PendingResult<'R> =
    static member Start(pending: ValueTask<'R>, _: CancellationToken) : ValueTask<'R> = pending

    static member Start(pending: Task<'R>, _: CancellationToken) : ValueTask<'R> =
        if isNull pending then
            invalidOp "It returned null instead of a task."

        ValueTask<'R> pending

    static member Start(pending: Async<'R>, token: CancellationToken) : ValueTask<'R> =
        ValueTask<'R>(Async.StartImmediateAsTask(pending, token))

[<Sealed>]
type internal AwaitedCalls<'R>(lambda: Lambda, arguments: ArgumentColumns) =
    let result = ResultColumn<'R>()

    let start =
        let anyStatic =
            BindingFlags.Static ||| BindingFlags.Public ||| BindingFlags.NonPublic

        let method =
            typeof<PendingResult<'R>>.GetMethod("Start", anyStatic, [| lambda.Output; typeof<CancellationToken> |])

        {
            lambda with
                Call = fun token values -> Expression.Call(method, lambda.Call token values, token)
        }
        |> Lambda.compileRow<Func<System.Array[], int, CancellationToken, ValueTask<'R>>> []

    /// The first failure ends the batch without waiting for the other rows, so the arrays are not pooled.
    let run (call: BatchCall) : Task<IArrowArray> =
        let rows = call.Arguments.Length
        let columns = arguments.Read(call.User, call.Arguments)
        let values = Array.zeroCreate<'R> rows
        let outcome = TaskCompletionSource()
        let taken = ref -1
        let unfinished = ref rows

        let work () =
            backgroundTask {
                try
                    let mutable row = Interlocked.Increment &taken.contents

                    while row < rows && not outcome.Task.IsCompleted do
                        call.Cancellation.ThrowIfCancellationRequested()
                        let! value = start.Invoke(columns, row, call.Cancellation)
                        values[row] <- value

                        if Interlocked.Decrement &unfinished.contents = 0 then
                            outcome.SetResult()

                        row <- Interlocked.Increment &taken.contents
                with error ->
                    if not outcome.Task.IsCompleted then
                        outcome.TrySetException(call.User.Threw error) |> ignore
            }

        for _ in 1 .. min rows call.Concurrency do
            work () |> ignore

        backgroundTask {
            do! outcome.Task
            return result.Write(call.User, values, rows)
        }

    interface IRowCalls with
        member _.Result = result.Field
        member _.Run call = run call

[<RequireQualifiedAccess>]
module internal RowCalls =
    /// What a task or an async computation gives.
    let awaitedType (output: Type) : Type option =
        [ typedefof<Task<_>>; typedefof<ValueTask<_>>; typedefof<Async<_>> ]
        |> List.tryFind (fun definition -> Shapes.isInstanceOf definition output)
        |> Option.map (fun _ -> output.GenericTypeArguments[0])

    let create (lambda: Lambda) (arguments: ArgumentColumns) : IRowCalls =
        let definition, value =
            match awaitedType lambda.Output with
            | Some value -> typedefof<AwaitedCalls<_>>, value
            | None -> typedefof<ImmediateCalls<_>>, lambda.Output

        if List.contains value [ typeof<Void>; typeof<unit>; typeof<Task>; typeof<ValueTask> ] then
            raise (DataFusion.PlanException "A SQL function must return a value.")

        Shapes.instantiate definition [ value ] [ lambda; arguments ]
