using Plans = DataFusion.FSharp.PlanBytes.DataFrame;

namespace DataFusion;

public sealed partial class DataFrame
{
    /// <summary>The logical plan in datafusion-proto's format. It names tables and functions, and holds no rows.</summary>
    /// <exception cref="PlanException">The format cannot hold the plan.</exception>
    public byte[] ToProto() => Plans.toProto(Core);

    /// <inheritdoc cref="ToProto"/>
    public Task<byte[]> ToProtoAsync(CancellationToken cancellationToken = default) => Plans.toProtoAsync(cancellationToken, Core);

    /// <summary>The logical plan in Substrait's format. It names tables and functions, and holds no rows.</summary>
    /// <exception cref="PlanException">The format cannot hold the plan.</exception>
    public byte[] ToSubstrait() => Plans.toSubstrait(Core);

    /// <inheritdoc cref="ToSubstrait"/>
    public Task<byte[]> ToSubstraitAsync(CancellationToken cancellationToken = default) =>
        Plans.toSubstraitAsync(cancellationToken, Core);
}
