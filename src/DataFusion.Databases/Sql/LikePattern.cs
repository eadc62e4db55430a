using System.Text;

namespace DataFusion.Databases;

/// <summary>The engine's LIKE patterns: % is any text, _ any character, and \ escapes.</summary>
internal static class LikePattern
{
    /// <summary>Databases limit a pattern's length.</summary>
    private const int MaxLength = 1000;

    /// <summary>Whether it is short and escapes only %, _ and \. Databases disagree about other backslashes.</summary>
    public static bool IsPortable(string pattern)
    {
        for (var index = 0; index < pattern.Length; index++)
        {
            if (pattern[index] == '\\' && (++index == pattern.Length || pattern[index] is not ('%' or '_' or '\\')))
            {
                return false;
            }
        }

        return pattern.Length <= MaxLength;
    }

    /// <summary>A portable pattern in the syntax of SQLite's GLOB.</summary>
    public static string ToGlob(string pattern)
    {
        var glob = new StringBuilder();
        for (var index = 0; index < pattern.Length; index++)
        {
            _ = pattern[index] switch
            {
                '%' => glob.Append('*'),
                '_' => glob.Append('?'),
                '\\' => glob.Append(pattern[++index]),
                '*' or '?' or '[' => glob.Append('[').Append(pattern[index]).Append(']'),
                var plain => glob.Append(plain),
            };
        }

        return glob.ToString();
    }
}
