//! The members of an HDF5 group, including the soft and external links that the parsers pass over.

use std::fs::File;
use std::sync::Arc;

use hdf5_reader::Hdf5File;
use hdf5_reader::btree_v1::collect_btree_v1_leaves_storage;
use hdf5_reader::btree_v2::{BTreeV2Header, BTreeV2Record, collect_btree_v2_records_storage};
use hdf5_reader::error::Result;
use hdf5_reader::fractal_heap::FractalHeap;
use hdf5_reader::io::Cursor;
use hdf5_reader::local_heap::LocalHeap;
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::link::{self, LinkTarget};
use hdf5_reader::messages::link_info::LinkInfoMessage;
use hdf5_reader::messages::symbol_table_msg::SymbolTableMessage;
use hdf5_reader::storage::FileStorage;
use hdf5_reader::symbol_table::SymbolTableNode;

/// The kind of symbol whose scratch pad locates the path of a soft link.
const SOFT_LINK: u32 = 2;

pub(super) struct Links {
    file: Hdf5File,
    offset_size: u8,
    length_size: u8,
}

impl Links {
    pub(super) fn new(file: File) -> Result<Self> {
        let file = Hdf5File::from_storage(Arc::new(FileStorage::from_file(file)?))?;
        Ok(Self {
            offset_size: file.superblock().offset_size,
            length_size: file.superblock().length_size,
            file,
        })
    }

    pub(super) fn root(&self) -> Result<u64> {
        self.file.superblock().root_object_header_address()
    }

    /// The name and target of each link in the object at `address`. A dataset has none.
    pub(super) fn of(&self, address: u64) -> Result<Vec<(String, LinkTarget)>> {
        let mut links = Vec::new();
        for message in &self.file.get_or_parse_header(address)?.messages {
            match message {
                HdfMessage::Link(link) => links.push((link.name.clone(), link.target.clone())),
                HdfMessage::LinkInfo(info) => links.extend(self.in_heap(info)?),
                HdfMessage::SymbolTable(table) => links.extend(self.in_symbol_table(table)?),
                _ => {}
            }
        }
        Ok(links)
    }

    /// The links of a large group in the newer format.
    fn in_heap(&self, info: &LinkInfoMessage) -> Result<Vec<(String, LinkTarget)>> {
        let (storage, offset, length) = (self.file.storage(), self.offset_size, self.length_size);
        let mut links = Vec::new();
        if Cursor::is_undefined_offset(info.fractal_heap_address, offset) {
            return Ok(links);
        }
        let heap = FractalHeap::parse_at_storage(storage, info.fractal_heap_address, offset, length)?;
        let tree = BTreeV2Header::parse_at_storage(storage, info.btree_name_index_address, offset, length)?;
        for record in collect_btree_v2_records_storage(storage, &tree, offset, length, None, &[], None)? {
            if let BTreeV2Record::LinkNameHash { heap_id, .. } = record {
                let bytes = heap.get_object_storage(&heap_id, storage, offset, length)?;
                let link = link::parse(&mut Cursor::new(&bytes), offset, length, bytes.len())?;
                links.push((link.name, link.target));
            }
        }
        Ok(links)
    }

    /// The links of a group in the original format.
    fn in_symbol_table(&self, table: &SymbolTableMessage) -> Result<Vec<(String, LinkTarget)>> {
        let (storage, offset, length) = (self.file.storage(), self.offset_size, self.length_size);
        let heap = LocalHeap::parse_at_storage(storage, table.heap_address, offset, length)?;
        let leaves =
            collect_btree_v1_leaves_storage(storage, table.btree_address, offset, length, None, &[], None)?;
        let mut links = Vec::new();
        for (_, address) in leaves {
            // A node's header of eight bytes ends with its count of symbols.
            let header = storage.read_range(address, 8)?;
            let symbols = usize::from(u16::from_le_bytes([header[6], header[7]]));
            let node = storage.read_range(address, 8 + symbols * (2 * usize::from(offset) + 24))?;
            for symbol in SymbolTableNode::parse(&mut Cursor::new(&node), offset, length)?.entries {
                let target = if symbol.cache_type == SOFT_LINK {
                    let at = Cursor::new(&symbol.scratch).read_u32_le()?;
                    LinkTarget::Soft { path: heap.get_string_storage(at.into(), storage)? }
                } else {
                    LinkTarget::Hard { address: symbol.object_header_address }
                };
                links.push((heap.get_string_storage(symbol.link_name_offset, storage)?, target));
            }
        }
        Ok(links)
    }
}
