namespace DataFusion;

/// <summary>Applies a function of the core for each option that is set.</summary>
internal static class OptionSteps
{
    public static T With<T, TValue>(this T subject, TValue? value, Func<TValue, T, T> set)
        where TValue : class => value is null ? subject : set(value, subject);

    public static T With<T, TValue>(this T subject, TValue? value, Func<TValue, T, T> set)
        where TValue : struct => value is { } present ? set(present, subject) : subject;

    public static T When<T>(this T subject, bool on, Func<T, T> set) => on ? set(subject) : subject;

    public static T WithEach<T>(this T subject, IReadOnlyDictionary<string, string>? pairs, Func<string, string, T, T> set) =>
        pairs is null ? subject : pairs.Aggregate(subject, (result, pair) => set(pair.Key, pair.Value, result));
}
