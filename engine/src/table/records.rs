//! Arrays that grow to many megabytes without holding packets up.
//!
//! The `unsafe` call is sound because it only advises: it changes no byte and no permission.
#![allow(unsafe_code)]

/// Stores the record of `id` in an array of records of equal length. The id must be in use already,
/// or be the next one.
pub fn put<T: Clone>(records: &mut Vec<T>, id: u32, record: &[T]) {
    let start = id as usize * record.len();
    match records.get_mut(start..start + record.len()) {
        Some(old) => old.clone_from_slice(record),
        None => {
            make_room(records, record.len());
            records.extend_from_slice(record);
        }
    }
}

/// Reserves room so that growing never copies much, and returns whether it had to. glibc moves a
/// block of over 32 MiB by remapping its pages, but a smaller one by copying. Pages take no memory
/// until they are written.
pub fn make_room<T>(records: &mut Vec<T>, more: usize) -> bool {
    const COPIED: usize = 256 << 10;
    const REMAPPED: usize = 33 << 20;
    let grows = records.capacity() - records.len() < more && size_of_val(&records[..]) >= COPIED;
    if grows {
        records.reserve(REMAPPED / size_of::<T>());
    }
    grows
}

/// Asks for huge pages for an array that is read at random, where each lookup would otherwise miss
/// the TLB too. The advice covers every page of the block, since glibc cannot remap a block whose
/// pages differ.
pub fn prefer_huge_pages<T>(records: &mut Vec<T>) {
    #[cfg(target_os = "linux")]
    {
        // SAFETY: `sysconf` takes no pointer.
        let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        let start = records.as_mut_ptr().cast::<libc::c_void>();
        let before = start.addr() % page;
        let length = before + records.capacity() * size_of::<T>();
        // SAFETY: see the module's comment.
        unsafe { libc::madvise(start.wrapping_byte_sub(before), length, libc::MADV_HUGEPAGE) };
    }
}
