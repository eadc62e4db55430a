using Microsoft.FSharp.Core;

namespace DataFusion.Data;

/// <summary>Runs an asynchronous body wholly on the caller's thread, as the core's synchronous calls do.</summary>
internal static class Blocking
{
    public static T Run<T>(Func<Task<T>> start) => FSharp.Blocking.run(FuncConvert.FromFunc(start));

    public static void Run(Func<Task> start) => Run(async () =>
    {
        await start().ConfigureAwait(false);
        return true;
    });
}
