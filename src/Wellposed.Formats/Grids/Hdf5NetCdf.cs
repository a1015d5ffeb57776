using System.Runtime.InteropServices;
using PureHDF;
using PureHDF.VOL.Native;
using Wellposed.Formats.Text;

namespace Wellposed.Formats.Grids;

/// <summary>netCDF-4, which is HDF5.</summary>
internal static class Hdf5NetCdf
{
    public static SpatialData Read(InputFile file, GridOptions options)
    {
        try
        {
            using NativeFile root = H5File.Open(new MemoryStream(file.Bytes.ToArray(), writable: false));
            NetCdfVariable[] variables =
            [
                .. root.Children()
                    .OfType<IH5Dataset>()
                    .Where(dataset => TypeOf(dataset.Type) is not null)
                    .Select(dataset => new NetCdfVariable(
                        dataset.Name,
                        Array.ConvertAll(dataset.Space.Dimensions, length => (long)length),
                        DimensionsOf(root, dataset),
                        name => dataset.AttributeExists(name) ? ValueOf(dataset.Attribute(name)) : null,
                        () => ValuesOf(dataset, file.Bytes.Length)
                    )),
            ];
            return NetCdfGrid.From(variables, file.Name, "netCDF-4", options);
        }
        catch (Exception failure) when (failure is not InputException)
        {
            // The library raises plain exceptions for damage and for filters that it lacks alike.
            throw new InputException(
                new Place(file.Name),
                $"the netCDF-4 file cannot be read ({failure.Message.TrimEnd('.')}). It may be cut short, or use a compression other than deflate."
            );
        }
    }

    private static double[] ValuesOf(IH5Dataset dataset, long fileBytes) =>
        dataset.Space.Dimensions.Aggregate(1.0, (product, length) => product * length)
        <= Math.Min(Grid.MostNodes, Grid.GreatestCompression * fileBytes / dataset.Type.Size)
            ? ByteReader.Widen(dataset.Read<byte[]>(), TypeOf(dataset.Type)!.Value)
            : throw new InvalidDataException($"'{dataset.Name}' claims more values than the file can hold");

    private static NumberType? TypeOf(IH5DataType type) =>
        type.Class switch
        {
            H5DataTypeClass.FloatingPoint => ByteReader.TypeOf(type.Size, floating: true, signed: true),
            H5DataTypeClass.FixedPoint => ByteReader.TypeOf(type.Size, floating: false, type.FixedPoint.IsSigned),
            _ => null,
        };

    private static object? ValueOf(IH5Attribute attribute) =>
        attribute.Space.Type == H5DataspaceType.Null ? null
        : TypeOf(attribute.Type) is { } type ? NumbersOf(attribute, type)
        : attribute.Read<string[]>().FirstOrDefault();

    // Unlike a dataset, an attribute must be read in units of its own size.
    private static double[] NumbersOf(IH5Attribute attribute, NumberType type) =>
        ByteReader.Widen(
            attribute.Type.Size switch
            {
                1 => attribute.Read<byte[]>(),
                2 => MemoryMarshal.AsBytes(attribute.Read<short[]>().AsSpan()),
                4 => MemoryMarshal.AsBytes(attribute.Read<int[]>().AsSpan()),
                _ => MemoryMarshal.AsBytes(attribute.Read<long[]>().AsSpan()),
            },
            type
        );

    private static string[] DimensionsOf(NativeFile root, IH5Dataset dataset) =>
        dataset.AttributeExists("DIMENSION_LIST")
            ?
            [
                .. dataset
                    .Attribute("DIMENSION_LIST")
                    .Read<NativeObjectReference1[][]>()
                    .Select(scales => scales is [var scale, ..] ? root.Get(scale).Name : ""),
            ]
            : [.. dataset.Space.Dimensions.Select(_ => "")];
}
