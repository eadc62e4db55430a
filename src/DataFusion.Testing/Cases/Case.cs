namespace DataFusion.Testing;

/// <summary>One experiment on the provider. It needs no other to have run before it.</summary>
internal abstract record Case(Query Query)
{
    /// <exception cref="Violation">The provider breaks a rule.</exception>
    public abstract Task RunAsync(Judge judge);

    public virtual string Describe() => Query.ToString();

    public virtual IEnumerable<Case> Smaller(Shrinker shrinker) => shrinker.Smaller(Query).Select(query => this with { Query = query });
}

/// <summary>A query, first as the scans that the engine would ask for, and then through the engine.</summary>
internal sealed record QueryCase(Query Query) : Case(Query)
{
    public override async Task RunAsync(Judge judge)
    {
        await judge.CheckScanAsync(judge.Subject.PlanFor(Query));
        await judge.CheckSqlAsync(Query);
    }
}
