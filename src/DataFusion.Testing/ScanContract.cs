namespace DataFusion.Testing;

/// <summary>
/// Checks a provider against the scan contract. It generates projections, filters, limits, early stops and concurrent
/// scans, and compares what the provider returns with the engine's answer over one plain full scan.
/// </summary>
public static class ScanContract
{
    /// <summary>Checks a provider, whose rows must not change meanwhile. Nothing is written to it.</summary>
    /// <exception cref="ScanContractException">The provider breaks a rule.</exception>
    /// <exception cref="PlanException">The provider cannot be registered.</exception>
    /// <exception cref="ArgumentException">An option is out of range, or the table has too many rows.</exception>
    public static void Check(ITableProvider provider, ScanContractOptions? options = null) =>
        CheckAsync(provider, options).GetAwaiter().GetResult();

    /// <inheritdoc cref="Check(ITableProvider, ScanContractOptions)"/>
    public static void Check(FSharp.TableProvider provider, ScanContractOptions? options = null) =>
        CheckAsync(provider, options).GetAwaiter().GetResult();

    /// <inheritdoc cref="Check(ITableProvider, ScanContractOptions)"/>
    public static Task CheckAsync(
        ITableProvider provider, ScanContractOptions? options = null, CancellationToken cancellationToken = default) =>
        CheckAsync(ProviderAdapter.ToCore(provider), options, cancellationToken);

    /// <inheritdoc cref="Check(ITableProvider, ScanContractOptions)"/>
    public static Task CheckAsync(
        FSharp.TableProvider provider, ScanContractOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(provider);
        options ??= new ScanContractOptions();
        options.Validate();
        var seed = options.Seed ?? Random.Shared.Next();

        // Providers are called on workers, as the engine calls them, and never on the caller's synchronisation context.
        return Task.Run(() => Search.RunAsync(provider, options, seed, cancellationToken), cancellationToken);
    }
}
