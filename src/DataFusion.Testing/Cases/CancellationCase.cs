namespace DataFusion.Testing;

/// <summary>Scans whose token is cancelled during the read that follows some batches, or before they start.</summary>
internal sealed record CancellationCase(Query Query, int? Batches) : Case(Query)
{
    /// <summary>A scan may look at its token only after a batch and, once it runs, may have read ahead.</summary>
    private const int GraceAtStart = 1;
    private const int GraceWhileRunning = 16;

    /// <summary>How long a read gets to reach whatever it waits for.</summary>
    private static readonly TimeSpan HeadStart = TimeSpan.FromMilliseconds(20);

    public override string Describe() =>
        $"{Query}, cancelled {(Batches is null ? "before it starts" : $"while it reads batch {Batches + 1}")}";

    public override async Task RunAsync(Judge judge)
    {
        var subject = judge.Subject;
        var plan = subject.PlanFor(Query);
        await judge.CheckScanAsync(plan);

        plan = plan with { Blame = ScanRule.Cancellation };
        using var read = new RowSet(subject.Partitions);
        for (var partition = 0; partition < subject.Partitions; partition++)
        {
            await using var reader = new Reader(subject, plan, partition, subject.Partitions, read);
            Task? running = null;
            await reader.ReadAsync(Batches ?? 0);
            if (Batches is not null && !reader.HasEnded)
            {
                running = reader.BeginRead();
                await running.WaitAsync(HeadStart).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }

            await reader.CancelAsync();
            await ExpectStopAsync(subject, reader, running);
            await reader.CloseAsync();
        }

        await judge.CheckScanAsync(plan);
    }

    /// <summary>A cancelled scan may end or throw anything, as the engine no longer listens.</summary>
    private async Task ExpectStopAsync(Subject subject, Reader reader, Task? running)
    {
        var (grace, timeout) = (Batches is null ? GraceAtStart : GraceWhileRunning, subject.Options.CancellationTimeout);
        for (var batches = 0; running is not null || !reader.HasEnded; batches++)
        {
            if (batches > grace)
            {
                throw new Violation(ScanRule.Cancellation, $"The token is ignored: the scan yielded {batches} batches after it was cancelled.");
            }

            var read = running ?? reader.BeginRead();
            running = null;
            await read.WaitAsync(timeout, subject.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            subject.Token.ThrowIfCancellationRequested();
            if (!read.IsCompleted)
            {
                throw Violation.TimedOut(ScanRule.Cancellation, "The token is ignored: a cancelled read", timeout);
            }

            if (!read.IsCompletedSuccessfully)
            {
                // Observed, so that it does not reach TaskScheduler.UnobservedTaskException.
                _ = read.Exception;
                return;
            }
        }
    }
}
