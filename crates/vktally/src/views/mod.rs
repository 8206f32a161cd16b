//! The tables of `report --by`. A view is one file here and one entry in [`ALL`].
//!
//! Views make rows and know nothing of formats. Within a view every operation is in exactly one
//! row, so all views add up to the same total.

mod draw;
pub mod draw_group;
mod frame;
mod label;
pub mod line;
mod pass;
pub mod selection;
pub mod shader;

use std::rc::Rc;

use anyhow::Result;
use vktally_spirv::{Metrics, ShaderId};

use crate::profile::{Counted, Execution, Labels, Profile};
use crate::terminal::table::Layout;

/// Every view, in the order that help lists them.
pub const ALL: &[View] = &[
    shader::VIEW,
    draw::VIEW,
    draw_group::VIEW,
    line::VIEW,
    frame::VIEW,
    pass::VIEW,
    label::VIEW,
];

/// One way to split the work of a profile into rows.
#[derive(Clone, Copy)]
pub struct View {
    pub name: &'static str,
    pub about: &'static str,
    /// What says which row this is. The metrics follow.
    pub columns: &'static [Column],
    /// Whether rows come hottest first, rather than in the order that the work ran.
    pub ranked: bool,
    pub start: fn() -> Box<dyn Rows>,
}

/// Where finished rows go.
pub type Emit<'a> = &'a mut dyn FnMut(Row) -> Result<()>;

/// A view at work. It sees each executed command, then the whole profile.
pub trait Rows {
    fn execution(&mut self, _execution: &Execution, _emit: Emit) -> Result<()> {
        Ok(())
    }

    fn finish(self: Box<Self>, _profile: &Profile, _emit: Emit) -> Result<()> {
        Ok(())
    }
}

pub struct Column {
    pub name: &'static str,
    /// How the text format shows it, if at all.
    pub layout: Option<Layout>,
    /// Whether JSON and CSV have it.
    pub in_data: bool,
}

impl Column {
    const fn new(name: &'static str, layout: Layout) -> Self {
        Self {
            name,
            layout: Some(layout),
            in_data: true,
        }
    }

    const fn data_only(name: &'static str) -> Self {
        Self {
            name,
            layout: None,
            in_data: true,
        }
    }

    const fn text_only(name: &'static str, layout: Layout) -> Self {
        Self {
            name,
            layout: Some(layout),
            in_data: false,
        }
    }
}

pub struct Row {
    /// One for each of the view's columns.
    pub values: Vec<Value>,
    pub metrics: Metrics,
}

#[derive(Clone)]
pub enum Value {
    Null,
    Number(u64),
    Word(&'static str),
    Text(Rc<str>),
    Labels(Labels),
    Shader(ShaderId),
    Shaders(Rc<[ShaderId]>),
}

impl Value {
    fn text(text: impl Into<Rc<str>>) -> Self {
        Self::Text(text.into())
    }

    fn number_or_null(number: Option<impl Into<u64>>) -> Self {
        number.map_or(Self::Null, |number| Self::Number(number.into()))
    }
}

/// The commands of one row, and their work.
#[derive(Default)]
struct Group {
    commands: u64,
    /// How many of them add nothing to `metrics`, though they ran.
    uncounted: u64,
    metrics: Metrics,
}

impl Group {
    fn add(&mut self, execution: &Execution) {
        self.commands += 1;
        self.uncounted += u64::from(execution.counted == Counted::Uncounted);
        self.metrics += execution.metrics();
    }

    /// A row of [`COMMANDS`], `values`, [`UNCOUNTED`] and [`UNCOUNTED_IF_ANY`].
    fn row(self, values: impl IntoIterator<Item = Value>) -> Row {
        let values = [Value::Number(self.commands)].into_iter().chain(values);
        let if_any = Value::number_or_null(Some(self.uncounted).filter(|&count| count > 0));
        Row {
            values: values
                .chain([Value::Number(self.uncounted), if_any])
                .collect(),
            metrics: self.metrics,
        }
    }
}

const COMMANDS: Column = Column::new("commands", Layout::Number);
const UNCOUNTED: Column = Column::data_only("uncounted");
const UNCOUNTED_IF_ANY: Column = Column::text_only("uncounted", Layout::Number);
