using Apache.Arrow;

using Microsoft.FSharp.Core;

using Aggregates = DataFusion.FSharp.AggregateFunctionModule;
using Registry = DataFusion.FSharp.SessionFunctions.Session;
using Scalars = DataFusion.FSharp.ScalarFunctionModule;

namespace DataFusion;

public sealed partial class SessionContext
{
    /// <summary>
    /// Makes a lambda or a method callable from SQL, in place of any function with that name. It is called from many
    /// threads at once. It may return a Task or a ValueTask, and a CancellationToken parameter gets a token that is
    /// cancelled when the query ends. A null argument gives a null result without a call, unless its parameter is
    /// nullable, such as <c>int?</c> or <c>string?</c>.
    /// </summary>
    /// <exception cref="PlanException">A parameter or the result has a type that SQL does not.</exception>
    public void RegisterFunction(string name, Delegate function, FunctionOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(function);
        RegisterScalar(name, Scalars.ofDelegate(function), options);
    }

    /// <summary>
    /// Makes a function over Arrow arrays callable from SQL. It borrows a batch that has the declared parameters as
    /// its columns, and returns an array of the same length. Rows with a null for a parameter that is not nullable
    /// are left out, and give null.
    /// </summary>
    public void RegisterFunction(
        string name,
        IEnumerable<Field> parameters,
        Field result,
        Func<RecordBatch, IArrowArray> function,
        FunctionOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(function);
        RegisterScalar(name, Scalars.ofArrow(parameters, result, FuncConvert.FromFunc(function)), options);
    }

    /// <summary>
    /// Makes an async function over Arrow arrays callable from SQL. It borrows the batch until its task ends, and its
    /// token is cancelled when the query no longer needs the result.
    /// </summary>
    public void RegisterFunction(
        string name,
        IEnumerable<Field> parameters,
        Field result,
        Func<RecordBatch, CancellationToken, Task<IArrowArray>> function,
        FunctionOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(function);
        RegisterScalar(name, Scalars.ofArrowAsync(parameters, result, FuncConvert.FromFunc(function)), options);
    }

    /// <summary>
    /// Makes a fold callable from SQL, with GROUP BY and with OVER. A row with a null is skipped unless that parameter
    /// is nullable, and the result for no rows is null.
    /// </summary>
    /// <param name="name">The function's name, which it takes from any function that has it.</param>
    /// <param name="seed">A new state: any value, mutable or not.</param>
    /// <param name="add">The state with one more row.</param>
    /// <param name="merge">Joins the states of two partitions, in any order.</param>
    /// <param name="finish">The result. It leaves the state as it is, since a window goes on with it.</param>
    /// <param name="retract">Takes the oldest row out of a state. Without it, a sliding frame is folded anew.</param>
    /// <exception cref="PlanException">A parameter or the result has a type that SQL does not.</exception>
    public void RegisterAggregateFunction<TState, T, TResult>(
        string name,
        Func<TState> seed,
        Func<TState, T, TState> add,
        Func<TState, TState, TState> merge,
        Func<TState, TResult> finish,
        Func<TState, T, TState>? retract = null) =>
        Registry.registerAggregateFunction(name, Aggregates.ofDelegates(seed, add, retract, merge, finish), Core);

    /// <summary>Makes a fold of two arguments callable from SQL, in the same way as one of a single argument.</summary>
    public void RegisterAggregateFunction<TState, T1, T2, TResult>(
        string name,
        Func<TState> seed,
        Func<TState, T1, T2, TState> add,
        Func<TState, TState, TState> merge,
        Func<TState, TResult> finish,
        Func<TState, T1, T2, TState>? retract = null) =>
        Registry.registerAggregateFunction(name, Aggregates.ofDelegates(seed, add, retract, merge, finish), Core);

    /// <summary>Makes a fold of three arguments callable from SQL, in the same way as one of a single argument.</summary>
    public void RegisterAggregateFunction<TState, T1, T2, T3, TResult>(
        string name,
        Func<TState> seed,
        Func<TState, T1, T2, T3, TState> add,
        Func<TState, TState, TState> merge,
        Func<TState, TResult> finish,
        Func<TState, T1, T2, T3, TState>? retract = null) =>
        Registry.registerAggregateFunction(name, Aggregates.ofDelegates(seed, add, retract, merge, finish), Core);

    /// <summary>
    /// Removes a scalar, aggregate or window function, and says whether there was one. Frames keep the functions that
    /// they were planned with.
    /// </summary>
    public bool DeregisterFunction(string name) => Registry.deregisterFunction(name, Core);

    private void RegisterScalar(string name, FSharp.ScalarFunction function, FunctionOptions? options) =>
        Registry.registerScalarFunction(name, options?.Apply(function) ?? function, Core);
}
