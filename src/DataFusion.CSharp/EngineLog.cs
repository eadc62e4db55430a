using Microsoft.FSharp.Core;

namespace DataFusion;

/// <summary>The engine's own log, which all contexts share.</summary>
public static class EngineLog
{
    /// <summary>
    /// Sends entries of the given level and above to a handler, as level, category and message. They arrive in order
    /// on a background thread. A later call replaces the handler.
    /// </summary>
    public static void SetHandler(EngineLogLevel minimum, Action<EngineLogLevel, string, string> handler)
    {
        ArgumentNullException.ThrowIfNull(handler);
        FSharp.EngineLog.setHandler(minimum, FuncConvert.FromAction(handler));
    }

    /// <summary>Stops logging.</summary>
    public static void ClearHandler() => FSharp.EngineLog.clearHandler();
}
