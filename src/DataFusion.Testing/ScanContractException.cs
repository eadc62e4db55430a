namespace DataFusion.Testing;

/// <summary>A provider broke a rule of the scan contract. If it threw, InnerException is what it threw.</summary>
public sealed class ScanContractException : DataFusionException
{
    internal ScanContractException(Violation violation, Case smallest, int seed)
        : base(Describe(violation, smallest, seed), violation.InnerException)
    {
        Rule = violation.Rule;
        Query = smallest.Query.Sql;
        Seed = seed;
    }

    /// <summary>The rule that was broken.</summary>
    public ScanRule Rule { get; }

    /// <summary>The smallest query found that breaks it, as SQL over a table named <c>t</c>.</summary>
    public string Query { get; }

    /// <summary>The value of <see cref="ScanContractOptions.Seed"/> that replays the check.</summary>
    public int Seed { get; }

    private static string Describe(Violation violation, Case smallest, int seed) => string.Join(
        Environment.NewLine,
        $"The provider breaks the rule {violation.Rule}. {violation.Message}",
        $"Smallest query: {smallest.Describe()}",
        FormattableString.Invariant($"To replay it, set Seed = {seed} in ScanContractOptions."));
}
