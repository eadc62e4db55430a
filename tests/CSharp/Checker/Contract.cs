using DataFusion.Testing;

namespace DataFusion.Tests.Checker;

/// <summary>Seeded checks.</summary>
internal static class Contract
{
    public static async Task PassesAsync(ITableProvider provider, int seeds = 1, int cases = 30, long? rows = null)
    {
        for (var seed = 1; seed <= seeds; seed++)
        {
            await ScanContract.CheckAsync(provider, new() { Seed = seed, Cases = cases, ExpectedRowCount = rows });
        }
    }

    /// <summary>The check must fail, name the rule in its message, and say <paramref name="words"/>.</summary>
    public static async Task<ScanContractException> BreaksAsync(
        ScanRule rule, string words, ITableProvider provider, ScanContractOptions? options = null)
    {
        var error = await Assert.ThrowsAsync<ScanContractException>(() => ScanContract.CheckAsync(provider, options ?? new() { Seed = 1 }));
        Assert.True(error.Rule == rule && error.Message.Contains(words, StringComparison.Ordinal), error.Message);
        Assert.Contains($"breaks the rule {rule}.", error.Message, StringComparison.Ordinal);
        return error;
    }
}
