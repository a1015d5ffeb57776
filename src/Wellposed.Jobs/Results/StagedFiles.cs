using Wellposed.Formats;
using Wellposed.Numerics;

namespace Wellposed.Jobs.Results;

/// <summary>Writes files so that they appear whole or not at all: first all under temporary names, then each is renamed.</summary>
internal static class StagedFiles
{
    public static void Write(string folder, IReadOnlyList<OutputFile> files, int threads = 1, bool durable = false)
    {
        string[] targets = [.. files.Select(file => Path.Combine(folder, file.Name))];
        string[] drafts = [.. targets.Select(target => $"{target}.{Environment.ProcessId}-{Environment.CurrentManagedThreadId}.tmp")];
        try
        {
            Workers.For(files.Count, threads, i =>
            {
                Directory.CreateDirectory(Path.GetDirectoryName(targets[i])!);
                using FileStream stream = Directory.Exists(targets[i])
                    ? throw new IOException($"{files[i].Name} is a folder.")
                    : new FileStream(drafts[i], FileMode.Create, FileAccess.Write, FileShare.None, 1 << 16);
                files[i].Write(stream);
                stream.Flush(flushToDisk: durable);
            });
            for (int i = 0; i < files.Count; i++)
            {
                File.Move(drafts[i], targets[i], overwrite: true);
            }
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw CannotWrite(folder, failure);
        }
        finally
        {
            Array.ForEach(Array.FindAll(drafts, File.Exists), File.Delete);
        }
    }

    /// <summary>Fails now, rather than after a long solve, if the folder cannot be made or written to. Leaves nothing behind.</summary>
    public static void RequireWritable(string folder)
    {
        if (folder.Length == 0)
        {
            throw new InputException(new Place("--out"), "The folder's name is empty; the current folder is \".\".");
        }

        try
        {
            string existing = Path.GetFullPath(folder);
            while (!Path.Exists(existing))
            {
                existing = Path.GetDirectoryName(existing) ?? throw new IOException("There is no such drive.");
            }

            string path = Directory.Exists(existing)
                ? Path.Combine(existing, $".wellposed-{Environment.ProcessId}-{Environment.CurrentManagedThreadId}.tmp")
                : throw new IOException($"{existing} is a file.");
            using var probe = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.None, 0, FileOptions.DeleteOnClose);
            probe.Write(new byte[4096]);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw CannotWrite(folder, failure);
        }
    }

    public static InputException CannotWrite(string folder, Exception cause) =>
        new(new Place(folder), $"Cannot write here: {cause.Message.TrimEnd('.')}. Free some space, or choose another folder with --out.");
}
