using Apache.Arrow;

using Display = DataFusion.FSharp.FrameDisplay.DataFrame;
using Frames = DataFusion.FSharp.DataFrameModule;

namespace DataFusion;

/// <summary>
/// A query that has been planned. It is immutable, runs each time it is read, and outlives its context.
/// The caller owns the batches that it gets, and disposes them or leaves them to the collector.
/// </summary>
public sealed partial class DataFrame : IDisposable
{
    internal DataFrame(FSharp.DataFrame core) => Core = core;

    /// <summary>The columns of the result.</summary>
    public Schema Schema => Core.Schema;

    internal FSharp.DataFrame Core { get; }

    /// <summary>Runs the query and returns all of its batches.</summary>
    public IReadOnlyList<RecordBatch> Collect() =>
        Frames.collect(Core).ToArray(); // A scan that returns an array is known not to block.

    /// <inheritdoc cref="Collect"/>
    public async Task<IReadOnlyList<RecordBatch>> CollectAsync(CancellationToken cancellationToken = default) =>
        (await Frames.collectAsync(cancellationToken, Core).ConfigureAwait(false)).ToArray();

    /// <summary>The batches as they are produced. Each enumeration runs the query, and leaving it stops the query.</summary>
    public IEnumerable<RecordBatch> ExecuteStream() => Frames.stream(Core);

    /// <inheritdoc cref="ExecuteStream"/>
    public IAsyncEnumerable<RecordBatch> ExecuteStreamAsync(CancellationToken cancellationToken = default) =>
        Frames.streamAsync(cancellationToken, Core);

    /// <summary>The number of rows, without fetching them.</summary>
    public long Count() => Frames.count(Core);

    /// <inheritdoc cref="Count"/>
    public Task<long> CountAsync(CancellationToken cancellationToken = default) => Frames.countAsync(cancellationToken, Core);

    /// <summary>Runs a statement for its effect, and returns how many rows it wrote.</summary>
    public long Execute() => Frames.execute(Core);

    /// <inheritdoc cref="Execute"/>
    public Task<long> ExecuteAsync(CancellationToken cancellationToken = default) => Frames.executeAsync(cancellationToken, Core);

    /// <summary>Runs the query and prints all of its rows to the console.</summary>
    public void Show() => Display.show(Core);

    /// <inheritdoc cref="Show"/>
    public Task ShowAsync(CancellationToken cancellationToken = default) => Display.showAsync(cancellationToken, Core);

    /// <summary>Runs the query and returns its first rows as a bordered table.</summary>
    public string Format(int rows = 20) => Display.format(rows, Core);

    /// <inheritdoc cref="Format"/>
    public Task<string> FormatAsync(int rows = 20, CancellationToken cancellationToken = default) =>
        Display.formatAsync(rows, cancellationToken, Core);

    /// <summary>Runs the query and returns its first rows as an HTML table, with all text escaped.</summary>
    public string ToHtml(int rows = 20) => Display.toHtml(rows, Core);

    /// <inheritdoc cref="ToHtml"/>
    public Task<string> ToHtmlAsync(int rows = 20, CancellationToken cancellationToken = default) =>
        Display.toHtmlAsync(rows, cancellationToken, Core);

    /// <summary>The logical and physical plans. Nothing is scanned.</summary>
    public string Explain() => Display.explain(Core);

    /// <inheritdoc cref="Explain"/>
    public Task<string> ExplainAsync(CancellationToken cancellationToken = default) => Display.explainAsync(cancellationToken, Core);

    /// <summary>Runs the query and returns its physical plan, with the rows and time of each step.</summary>
    public string ExplainAnalyze() => Display.explainAnalyze(Core);

    /// <inheritdoc cref="ExplainAnalyze"/>
    public Task<string> ExplainAnalyzeAsync(CancellationToken cancellationToken = default) =>
        Display.explainAnalyzeAsync(cancellationToken, Core);

    /// <summary>
    /// The same query, reporting its progress ten times a second while it runs and once at its end.
    /// Frames that are derived from it do not report.
    /// </summary>
    public DataFrame WithProgress(IProgress<QueryProgress> progress) => new(Frames.withProgress(progress, Core));

    /// <summary>The names and types of the columns. It does not run the query.</summary>
    public override string ToString() => Core.ToString();

    /// <summary>Lets go of the plan and its tables. Executions that have started go on.</summary>
    public void Dispose() => ((IDisposable)Core).Dispose();
}
