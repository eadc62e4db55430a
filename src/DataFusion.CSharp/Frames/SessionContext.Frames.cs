using FramePlans = DataFusion.FSharp.PlanBytes.Session;
using FrameTables = DataFusion.FSharp.FrameOperations.Session;

namespace DataFusion;

public sealed partial class SessionContext
{
    /// <summary>The table with just this name, or else the one that SQL would find: in any case, or as <c>schema.table</c>.</summary>
    /// <exception cref="PlanException">There is no such table.</exception>
    public DataFrame Table(string name) => new(FrameTables.table(name, Core));

    /// <inheritdoc cref="Table"/>
    public async Task<DataFrame> TableAsync(string name, CancellationToken cancellationToken = default) =>
        new(await FrameTables.tableAsync(name, cancellationToken, Core).ConfigureAwait(false));

    /// <summary>Makes a frame a table, which runs it for each query. The frame may be disposed afterwards.</summary>
    /// <exception cref="PlanException">The name is taken, or the frame is not a query.</exception>
    public void RegisterView(string name, DataFrame frame) => FrameTables.registerView(name, frame?.Core, Core);

    /// <summary>A frame from a datafusion-proto logical plan. As with SQL, DDL takes effect now.</summary>
    /// <exception cref="PlanException">The bytes are bad, or the context lacks a table or function.</exception>
    public DataFrame FromProto(byte[] bytes) => new(FramePlans.fromProto(bytes, Core));

    /// <inheritdoc cref="FromProto"/>
    public async Task<DataFrame> FromProtoAsync(byte[] bytes, CancellationToken cancellationToken = default) =>
        new(await FramePlans.fromProtoAsync(bytes, cancellationToken, Core).ConfigureAwait(false));

    /// <summary>A frame from a Substrait plan.</summary>
    /// <exception cref="PlanException">The bytes are bad, or the context lacks a table or function.</exception>
    public DataFrame FromSubstrait(byte[] bytes) => new(FramePlans.fromSubstrait(bytes, Core));

    /// <inheritdoc cref="FromSubstrait"/>
    public async Task<DataFrame> FromSubstraitAsync(byte[] bytes, CancellationToken cancellationToken = default) =>
        new(await FramePlans.fromSubstraitAsync(bytes, cancellationToken, Core).ConfigureAwait(false));
}
