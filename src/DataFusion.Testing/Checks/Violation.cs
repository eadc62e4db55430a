namespace DataFusion.Testing;

/// <summary>A broken rule, before its case has been shrunk.</summary>
internal sealed class Violation(ScanRule rule, string message, Exception? thrown = null) : Exception(message, thrown)
{
    public ScanRule Rule { get; } = rule;

    /// <summary>Whether the provider hung. Such a case is not shrunk, as every step would wait out the timeout.</summary>
    public bool IsTimeout { get; init; }

    public static Violation Threw(ScanRule rule, string what, Exception thrown) =>
        new(rule, $"{what} threw {thrown.GetType().FullName}: {thrown.Message}", thrown);

    public static Violation TimedOut(ScanRule rule, string what, TimeSpan timeout) =>
        new(rule, FormattableString.Invariant($"{what} did not end within {timeout.TotalSeconds} s.")) { IsTimeout = true };
}
