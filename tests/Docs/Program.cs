// Runs the C# examples of one page. The argument is the namespace that build/Pages.fsx gave them.
var page = Type.GetType($"{args[0]}.Page", throwOnError: true)!;
await page.GetMethod("RunAsync")!.CreateDelegate<Func<string[], Task>>()([]);
