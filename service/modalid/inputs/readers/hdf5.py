"""HDF5, plain or as MATLAB 7.3, which transposes every array. Nothing outside the upload is ever opened."""

import io
from math import prod
from typing import Any

import h5py
import numpy as np

from modalid.engine.arrays import Reals
from modalid.engine.diagnostics import InputError
from modalid.errors import UnsupportedFormatError
from modalid.inputs.context import Context, damaged, quoted
from modalid.inputs.readers.archive import inflate
from modalid.inputs.readers.pandas_store import frame_in
from modalid.inputs.readers.variables.choice import tables_of
from modalid.inputs.readers.variables.contents import DEEPEST_NESTING, MOST_TEXT, Contents, check_variable_count
from modalid.inputs.table import Table

_NUMERIC_CLASSES = {"double", "single"} | {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}
# In the order in which they are applied; a checksum may come anywhere. Any other filter would have HDF5 look for a
# plug-in on this machine.
_FILTERS = (h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_LZF)
_CHECKSUM, _CHECKSUM_BYTES = h5py.h5z.FILTER_FLETCHER32, 4
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable"
_LZF_EXPANSION = 88  # three bytes stand for at most 264
_MOST_CHUNKS = 200_000  # HDF5 keeps some kilobytes of bookkeeping for each chunk that a read touches


def read_hdf5(content: bytes, context: Context) -> list[Table]:
    return tables_of(contents_of(content, context, matlab=False), context)


def contents_of(content: bytes, context: Context, *, matlab: bool) -> Contents:
    reader = _Reader(context, matlab)
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            reader.read_group(file, "", 0)
    except InputError:
        raise
    except Exception:  # h5py turns HDF5's errors into most of Python's
        raise damaged(f"The {'MAT file (version 7.3)' if matlab else 'HDF5 file'} is truncated or corrupt.") from None
    return reader.contents


class _Reader:
    def __init__(self, context: Context, matlab: bool) -> None:
        self._context, self._matlab = context, matlab
        self._seen = 0
        self._groups: set[Any] = set()
        self.contents = Contents()

    def read_group(self, group: Any, path: str, depth: int) -> None:
        if "MATLAB_sparse" in group.attrs or group.id in self._groups:
            return
        self._groups.add(group.id)  # a group may contain itself
        check_variable_count(self._seen + len(group))
        self._read_attributes(group, path)
        for name in group:
            link = group.get(name, getlink=True)
            # A soft link only repeats what is elsewhere in the file.
            if name.startswith("#") or (isinstance(link, h5py.SoftLink) and not self._matlab):
                continue
            if not isinstance(link, h5py.HardLink):
                raise _points_outside(name)
            self._read(group[name], path, name, depth)
        if not self._matlab and (frame := frame_in(group, lambda name: self._array(f"{path}.{name}"))):
            self.contents.frames[path] = frame

    def _array(self, path: str) -> Reals | None:
        texts = self.contents.texts.get(path)
        return self.contents.arrays.get(path, np.array(texts) if texts and path.endswith("_items") else None)

    def _read(self, node: Any, owner: str, name: str, depth: int) -> None:
        self._seen += 1
        check_variable_count(self._seen)
        path = f"{owner}.{name}" if owner else name
        if depth > DEEPEST_NESTING or _is_bookkeeping(node):
            return
        if "MATLAB_object_decode" in node.attrs:
            self.contents.objects[path] = _class_of(node)
        elif isinstance(node, h5py.Group):
            self.read_group(node, path, depth + 1)
        elif isinstance(node, h5py.Dataset) and node.shape is not None and "MATLAB_empty" not in node.attrs:
            array_class = _class_of(node)
            if h5py.check_ref_dtype(node.dtype) is h5py.Reference and self._matlab:
                check_variable_count(prod(node.shape))
                for number, reference in enumerate(self._values(node, path).T.ravel(order="F"), 1):
                    # Without a class, it is one field of an array of structs.
                    place = (owner, f"{name}{{{number}}}") if array_class else (f"{owner}({number})", name)
                    self._read(node.file[reference], *place, depth + 1)
            elif array_class == "char" and node.ndim == 2 and 0 < prod(node.shape) <= MOST_TEXT and node.dtype == "u2":
                rows = self._values(node, path).T
                self.contents.add_text(path, [row.tobytes().decode("utf-16-le", "replace") for row in rows])
            elif array_class in _NUMERIC_CLASSES or not array_class:
                self._read_array(node, path)
                self._read_attributes(node, path)

    def _read_array(self, dataset: Any, path: str) -> None:
        dtype, size = dataset.dtype, prod(dataset.shape)
        if _is_number(dtype) or (dtype.names and not dtype.hasobject):
            self._context.claim_values(size * max(1, dtype.itemsize // 16, len(dtype.names or ()) - 1))
            values = self._values(dataset, path)
            if dtype.names == ("real", "imag") and all(_is_number(dtype[part]) for part in dtype.names):
                values = values["real"] + 1j * values["imag"]
            self.contents.add(path, values.T if self._matlab else values)
        elif _is_label(dtype, size):
            self.contents.add(path, self._values(dataset, path))

    def _read_attributes(self, node: Any, path: str) -> None:
        """A rate, a unit or the names of the channels. MATLAB's own say nothing of the measurement."""
        for name in () if self._matlab else node.attrs:
            self._seen += 1
            check_variable_count(self._seen)
            attribute = node.attrs.get_id(name)
            size = 0 if attribute.shape is None else prod(attribute.shape)
            if (size == 1 and _is_number(attribute.dtype)) or _is_label(attribute.dtype, size):
                self.contents.add(f"{path}.{name}" if path else name, np.asarray(node.attrs[name]))

    def _values(self, dataset: Any, path: str) -> Reals:
        if dataset.is_virtual or dataset.external:
            raise _points_outside(path)
        settings = dataset.id.get_create_plist()
        filters = [settings.get_filter(index)[0] for index in range(settings.get_nfilters())]
        packing = [each for each in filters if each != _CHECKSUM]
        if packing != [each for each in _FILTERS if each in packing] or filters.count(_CHECKSUM) > 1:
            if self._matlab:
                raise damaged(f"The variable {quoted(path)} is compressed in a way that MATLAB does not use.")
            raise UnsupportedFormatError(
                "format_unsupported",
                f"The dataset {quoted(path)} needs a filter that is not read. Save it plain, or with gzip or LZF.",
            )
        if dataset.chunks:
            self._check_chunks(dataset, path, filters)
        return np.asarray(dataset[()])

    def _check_chunks(self, dataset: Any, path: str, filters: list[int]) -> None:
        """HDF5 expands a chunk for as long as its stream goes on, so each is measured here first."""
        chunk_bytes = prod(dataset.chunks) * dataset.dtype.itemsize
        growth = _LZF_EXPANSION if h5py.h5z.FILTER_LZF in filters else 1
        self._context.limits.check_bytes(chunk_bytes, "A chunk of the file")
        count = prod(-(-size // chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True))
        if count > _MOST_CHUNKS:
            raise damaged(f"The variable {quoted(path)} is split into over {_MOST_CHUNKS} chunks.")
        chunks: list[Any] = []
        dataset.id.chunk_iter(lambda chunk: chunks.append(chunk) if len(chunks) <= count else True)
        for chunk in chunks:
            self._context.limits.check_bytes(chunk.size * growth, "A chunk of the file")
            if h5py.h5z.FILTER_DEFLATE in filters and not chunk.filter_mask:
                size = len(inflate(dataset.id.read_direct_chunk(chunk.chunk_offset)[1], self._context))
                checksum = _CHECKSUM_BYTES * (_CHECKSUM in filters[: filters.index(h5py.h5z.FILTER_DEFLATE)])
                if size != chunk_bytes + checksum and not dataset.dtype.hasobject:
                    raise damaged(f"A chunk of the variable {quoted(path)} is not the size that it declares.")


def _is_number(dtype: np.dtype[Any]) -> bool:
    return dtype.kind in "iufc" and dtype.itemsize <= (16 if dtype.kind == "c" else 8)


def _is_label(dtype: np.dtype[Any], size: int) -> bool:
    return h5py.check_string_dtype(dtype) is not None and 0 < size * dtype.itemsize <= MOST_TEXT


def _is_bookkeeping(node: Any) -> bool:
    """The search index of PyTables, or the empty dataset with which NetCDF keeps a dimension."""
    return _attribute(node, "CLASS") == "TINDEX" or _attribute(node, "NAME").startswith(_BARE_DIMENSION)


def _class_of(node: Any) -> str:
    return _attribute(node, "MATLAB_class")


def _attribute(node: Any, name: str) -> str:
    value = node.attrs.get(name, "")
    return value.decode("ascii", "replace") if isinstance(value, bytes) else str(value)


def _points_outside(name: str) -> InputError:
    return InputError(
        "external_data_refused",
        f"The variable {quoted(name)} is a link or keeps its values in another file, which is never followed. "
        "Save the values themselves.",
    )
