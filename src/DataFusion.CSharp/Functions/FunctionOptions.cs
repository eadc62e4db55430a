using Scalars = DataFusion.FSharp.ScalarFunctionModule;

namespace DataFusion;

/// <summary>When a function gives the same result for the same arguments, and so when the engine may save calls.</summary>
public enum Volatility
{
    /// <summary>Always.</summary>
    Immutable,

    /// <summary>Within one execution of a query.</summary>
    Stable,

    /// <summary>Never: the function is called for every row, even with constant arguments.</summary>
    Volatile,
}

/// <summary>How the engine calls a scalar function. What is left null keeps its default.</summary>
public sealed class FunctionOptions
{
    /// <summary>When the engine may save calls. The default is Stable, or Volatile for a function without parameters.</summary>
    public Volatility? Volatility { get; init; }

    /// <summary>How many rows of one batch an async lambda may be waiting for at once. The default is 16.</summary>
    public int? Concurrency { get; init; }

    internal FSharp.ScalarFunction Apply(FSharp.ScalarFunction function)
    {
        function = Volatility is { } volatility ? Scalars.withVolatility(ToCore(volatility), function) : function;
        return Concurrency is { } rows ? Scalars.withConcurrency(rows, function) : function;
    }

    private static FSharp.Volatility ToCore(Volatility volatility) => volatility switch
    {
        DataFusion.Volatility.Immutable => FSharp.Volatility.Immutable,
        DataFusion.Volatility.Stable => FSharp.Volatility.Stable,
        DataFusion.Volatility.Volatile => FSharp.Volatility.Volatile,
        _ => throw new ArgumentOutOfRangeException(nameof(volatility), volatility, "There is no such volatility."),
    };
}
