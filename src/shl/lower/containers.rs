//! Arrays and hashes. `runtime::dynamic` describes their objects. Elements may be of any
//! type.

use std::mem::offset_of;

use super::Lowerer;
use super::kinds::Kinds;
use super::paths::Taken;
use super::values::Dynamic;
use crate::front::Home;
use crate::ir::{ClassInfo, Condition, Op, Type, Unary, Value};
use crate::runtime::Routine;
use crate::runtime::dynamic::{self, List, Operation, Table, Tag};
use crate::shl::tree::Expression;

const ITEM_SIZE: usize = size_of::<dynamic::Dynamic>();
const LONGEST_ARRAY: i64 = 1 << 56;
/// [`Routine::Store`] takes the container's tag times this, plus the key's tag, as one argument.
const CONTAINER_TAG_FACTOR: i64 = 1 << 32;

/// The fields of an array's [`List`].
struct ListFields {
    length: Home,
    capacity: Home,
    /// The reference to the items.
    items: Home,
}

/// The fields of one item of an array.
struct ItemFields {
    tag: Home,
    bits: Home,
}

impl<'a> Lowerer<'a, '_> {
    pub fn new_hash(&mut self) -> Dynamic {
        Dynamic::of(Tag::Hash, self.out.new_object(size_of::<Table>()))
    }

    /// Its first items lie in the same object.
    pub fn new_array(&mut self, items: &'a [Expression]) -> Dynamic {
        let size = size_of::<List>() + items.len() * ITEM_SIZE;
        let array = self.out.new_object(size);
        let count = Value::Int(items.len() as i64);
        let start = self.out.add(array, Value::Int(size_of::<List>() as i64));
        let list = self.list(array);
        self.out.store(list.length, count);
        self.out.store(list.capacity, count);
        self.out.store(list.items, start);
        for (position, item) in items.iter().enumerate() {
            let value = self.value(item);
            let address = self.out.unary(Unary::Pointee, array);
            self.store_item(address, size_of::<List>() + position * ITEM_SIZE, value);
        }
        Dynamic::of(Tag::Array, array)
    }

    fn list(&mut self, array: Value) -> ListFields {
        let count = |name: &str| ClassInfo {
            range: (0, LONGEST_ARRAY),
            ..ClassInfo::plain(name.into(), Type::Int)
        };
        let reference = ClassInfo::plain("items".into(), Type::Int);
        let mut field = |class, offset| self.out.field(array, class, offset);
        ListFields {
            length: field(count("length"), offset_of!(List, length)),
            capacity: field(count("capacity"), offset_of!(List, capacity)),
            items: field(reference, offset_of!(List, items)),
        }
    }

    fn item(&mut self, address: Value, offset: usize) -> ItemFields {
        let mut word = |name: &str, offset: usize| {
            let class = ClassInfo::plain(name.into(), Type::Int);
            Home::Memory(address, self.out.access(class, offset))
        };
        ItemFields {
            tag: word("item tag", offset),
            bits: word("item bits", offset + size_of::<u64>()),
        }
    }

    fn load_item(&mut self, address: Value) -> Dynamic {
        let item = self.item(address, 0);
        let tag = self.out.load(item.tag);
        let payload = self.out.load(item.bits);
        Dynamic {
            kinds: Kinds::ANY,
            tag,
            payload,
        }
    }

    fn store_item(&mut self, address: Value, offset: usize, value: Dynamic) {
        let item = self.item(address, offset);
        let bits = self.bits(value);
        self.out.store(item.tag, value.tag);
        self.out.store(item.bits, bits);
    }

    fn item_address(&mut self, array: Value, index: Value) -> Value {
        let list = self.list(array);
        let items = self.out.load(list.items);
        let bytes = self.out.multiply(index, Value::Int(ITEM_SIZE as i64));
        let start = self.out.unary(Unary::Pointee, items);
        self.out.offset(start, bytes)
    }

    /// Whether an array has an item at this index.
    fn has_item(&mut self, array: Value, index: Value) -> Value {
        let list = self.list(array);
        let length = self.out.load(list.length);
        let last = self.out.add(length, Value::Int(-1));
        self.out.value(Op::Within, &[index, Value::Int(0), last])
    }

    /// Takes `inline` with the item's address if the container is an array that has an item at this
    /// position.
    fn on_item(
        &mut self,
        container: Dynamic,
        key: Dynamic,
        inline: impl Fn(&mut Self, Value) -> Dynamic,
        slow: impl Fn(&mut Self) -> Dynamic,
    ) -> Dynamic {
        let found = |lowerer: &mut Self| {
            let address = lowerer.item_address(container.payload, key.payload);
            inline(lowerer, address)
        };
        let in_array = |lowerer: &mut Self| {
            let exists = lowerer.has_item(container.payload, key.payload);
            lowerer.choose(&[(exists, &found)], Taken::Rarely, &slow)
        };
        let is_array = self.is(container, Tag::Array);
        let is_integer = self.is(key, Tag::Integer);
        let is_position = self.both(is_array, is_integer);
        let taken = if container.kinds.is_only(Tag::Array) {
            Taken::Rarely
        } else {
            Taken::Often
        };
        self.choose(&[(is_position, &in_array)], taken, &slow)
    }

    pub fn element(&mut self, container: Dynamic, key: Dynamic) -> Dynamic {
        let results = if container.kinds.may_be([Tag::Array, Tag::Hash]) {
            Kinds::ANY
        } else if container.kinds.may_be(Tag::String) {
            [Tag::String, Tag::Nil].into()
        } else {
            Kinds::NONE
        };
        self.on_item(container, key, Self::load_item, |lowerer| {
            lowerer.operate_slowly(Operation::Index, container, key, results)
        })
    }

    pub fn store_element(&mut self, container: Dynamic, key: Dynamic, value: Dynamic) {
        let store = |lowerer: &mut Self, address: Value| {
            lowerer.store_item(address, 0, value);
            Dynamic::NIL
        };
        self.on_item(container, key, store, |lowerer| {
            lowerer.store_slowly(container, key, value);
            Dynamic::NIL
        });
    }

    /// Leaves the storing of an element to the runtime.
    fn store_slowly(&mut self, container: Dynamic, key: Dynamic, value: Dynamic) {
        let upper = self
            .out
            .multiply(container.tag, Value::Int(CONTAINER_TAG_FACTOR));
        let both_tags = self.out.add(upper, key.tag);
        let container_bits = self.bits(container);
        let key_bits = self.bits(key);
        let value_bits = self.bits(value);
        let args = [both_tags, container_bits, key_bits, value.tag, value_bits];
        self.out.run(Routine::CollectGarbage, &[]);
        self.out.run(Routine::Store, &args);
    }

    /// Of a value that is known to be an array here.
    pub fn append(&mut self, array: Dynamic, value: Dynamic) -> Dynamic {
        let array = Dynamic::of(Tag::Array, array.payload);
        let list = self.list(array.payload);
        let length = self.out.load(list.length);
        let capacity = self.out.load(list.capacity);
        let in_place = |lowerer: &mut Self| {
            let address = lowerer.item_address(array.payload, length);
            let longer = lowerer.out.add(length, Value::Int(1));
            lowerer.store_item(address, 0, value);
            lowerer.out.store(list.length, longer);
            array
        };
        let has_room = self.out.compare(Condition::Less, length, capacity);
        self.choose(&[(has_room, &in_place)], Taken::Rarely, |lowerer| {
            lowerer.operate_slowly(Operation::Append, array, value, Tag::Array)
        });
        array
    }
}
