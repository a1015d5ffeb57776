using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace Wellposed.Numerics;

/// <summary>The first 64 bits of SHA-256, to tell contents apart.</summary>
internal static class Digest
{
    public static ulong Of(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadUInt64BigEndian(SHA256.HashData(bytes));

    public static string Of(string text) => $"{Of(Encoding.UTF8.GetBytes(text)):x16}";
}
